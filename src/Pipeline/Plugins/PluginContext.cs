using System.Reflection;
using System.Runtime.Loader;

namespace XlIrsRx.Pipeline.Plugins;

/// <summary>Loads a plug-in's own libraries apart from ours, so that each side has its own versions.</summary>
/// <remarks>They are those of its deps.json or, without one, those in its folder. Any thread may call it.</remarks>
/// <param name="path">The plug-in's full path.</param>
internal sealed class PluginContext(string path) : AssemblyLoadContext(Path.GetFileName(path))
{
    private static readonly string[] Parts = ["Core", "Contract", "Frontend", "Tracker", "Beamforming", "Pipeline"];

    private readonly AssemblyDependencyResolver _resolver = new(path);

    /// <summary>Whether an assembly is one of the package XlIrsRx.Receiver.</summary>
    public static bool IsOfReceiver(AssemblyName name) => Parts.Any(part => name.Name == $"XlIrsRx.{part}");

    /// <summary>Returns the file of a library that the plug-in brings; null for one that comes from us.</summary>
    /// <remarks>The types that pass between the two sides must be the same on both, protobuf's among them.</remarks>
    public string? PathOf(AssemblyName name) =>
        IsOfReceiver(name) || name.Name == "Google.Protobuf" ? null : _resolver.ResolveAssemblyToPath(name);

    protected override Assembly? Load(AssemblyName assemblyName) =>
        PathOf(assemblyName) is { } file ? LoadFromAssemblyPath(file) : null;

    protected override nint LoadUnmanagedDll(string unmanagedDllName) =>
        _resolver.ResolveUnmanagedDllToPath(unmanagedDllName) is { } file ? LoadUnmanagedDllFromPath(file) : 0;
}
