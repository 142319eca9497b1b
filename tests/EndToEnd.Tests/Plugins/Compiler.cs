using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace XlIrsRx.EndToEnd.Tests.Plugins;

/// <summary>Builds small assemblies, which see only the receiver's public types.</summary>
internal static class Compiler
{
    private const string Usings = "global using System; global using XlIrsRx.Core; global using XlIrsRx.Pipeline;";

    private static readonly string[] Usual =
    [
        .. ((string[])["System.Runtime", "System.Private.CoreLib", "XlIrsRx.Core", "XlIrsRx.Pipeline"])
            .Select(name => System.Reflection.Assembly.Load(name).Location),
    ];

    /// <summary>Writes an assembly that is named after its file, and returns the path.</summary>
    /// <param name="references">Each replaces a usual one of its name.</param>
    public static string Build(string path, string source, params string[] references)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        var compilation = CSharpCompilation.Create(
            Path.GetFileNameWithoutExtension(path),
            [CSharpSyntaxTree.ParseText(Usings + source)],
            references.UnionBy(Usual, Path.GetFileName)
                .Where(file => Path.GetFileName(file) != Path.GetFileName(path))
                .Select(file => MetadataReference.CreateFromFile(file)),
            new CSharpCompilationOptions(OutputKind.DynamicallyLinkedLibrary, deterministic: true));
        Assert.Empty(compilation.Emit(path).Diagnostics.Where(each => each.Severity == DiagnosticSeverity.Error));
        return path;
    }
}
