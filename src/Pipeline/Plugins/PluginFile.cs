using System.Reflection;
using System.Security.Cryptography;
using XlIrsRx.Contract;

namespace XlIrsRx.Pipeline.Plugins;

/// <summary>Loads the file of <c>--plugin</c>, whose code then runs with all the rights of this process.</summary>
internal static class PluginFile
{
    /// <exception cref="InputException">The message names the file, and why it holds no plug-in to run.</exception>
    /// <exception cref="PluginException">The plug-in's constructor threw.</exception>
    public static Plugin Load(string path)
    {
        if (!File.Exists(path))
        {
            throw Refusal(
                path, Directory.Exists(path) ? "it is a folder; name the .dll in it" : "there is no such file");
        }

        try
        {
            string fullPath = Path.GetFullPath(path);
            var context = new PluginContext(fullPath);
            Assembly assembly = context.LoadFromAssemblyPath(fullPath);
            CheckVersion(path, assembly);
            Type type = ClassOf(path, assembly);
            return new Plugin(type.Name, FingerprintOf(assembly, context), Instantiate(path, type));
        }
        catch (BadImageFormatException fault)
        {
            throw Refusal(path, "it is not a .NET assembly that can run here; name the .dll in its bin folder", fault);
        }
        catch (FileNotFoundException fault)
        {
            throw Refusal(path, $"it needs {fault.FileName}, which is neither beside it nor part of xlirsrx", fault);
        }
        catch (TypeLoadException fault)
        {
            throw Refusal(path, $"it does not fit this xlirsrx, so build it again: {fault.Message}", fault);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or InvalidOperationException)
        {
            throw Refusal(path, fault.Message.ReplaceLineEndings(" ").Trim(), fault);
        }
    }

    private static InputException Refusal(string path, string reason, Exception? cause = null) =>
        new($"cannot load the plug-in '{path}': {reason}", cause);

    // Versions that differ only in their last number have the same public members.
    private static void CheckVersion(string path, Assembly assembly)
    {
        Version ours = typeof(PluginFile).Assembly.GetName().Version!;
        Version? other = assembly.GetReferencedAssemblies()
            .Where(PluginContext.IsOfReceiver)
            .Select(name => name.Version!)
            .FirstOrDefault(built => built.Major != ours.Major || built.Minor != ours.Minor || built > ours);
        if (other is not null)
        {
            throw Refusal(
                path,
                $"it was built against XlIrsRx.Receiver {other.ToString(3)}, and this xlirsrx is {ours.ToString(3)}; "
                    + "build it against that version");
        }
    }

    private static Type ClassOf(string path, Assembly assembly)
    {
        Type[] classes =
        [
            .. assembly.GetExportedTypes().Where(type =>
                type.IsAssignableTo(typeof(IReceiverPlugin)) && !type.IsAbstract && !type.ContainsGenericParameters),
        ];
        return classes switch
        {
            [var only] => only,
            [] => throw Refusal(path, $"it has no public class that implements {nameof(IReceiverPlugin)}"),
            _ => throw Refusal(
                path,
                $"it has {classes.Length} plug-ins, {string.Join(" and ", classes.Select(type => type.Name))}; "
                    + "leave only one of them public"),
        };
    }

    private static IReceiverPlugin Instantiate(string path, Type type)
    {
        try
        {
            return (IReceiverPlugin)Activator.CreateInstance(type)!;
        }
        catch (MissingMethodException fault)
        {
            throw Refusal(path, $"{type.Name} has no public constructor without parameters", fault);
        }
        catch (Exception fault) when (fault is TargetInvocationException or TypeInitializationException)
        {
            throw PluginException.Threw($"the plug-in {type.Name}", fault);
        }
    }

    private static string FingerprintOf(Assembly plugin, PluginContext context)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        List<Assembly> assemblies = [plugin];
        for (int index = 0; index < assemblies.Count; index++)
        {
            hash.AppendData(File.ReadAllBytes(assemblies[index].Location));
            Assembly[] unseen =
            [
                .. assemblies[index].GetReferencedAssemblies()
                    .Where(name => context.PathOf(name) is not null)
                    .Select(context.LoadFromAssemblyName)
                    .Except(assemblies),
            ];
            assemblies.AddRange(unseen);
        }

        return Convert.ToHexStringLower(hash.GetHashAndReset(), 0, 16);
    }
}
