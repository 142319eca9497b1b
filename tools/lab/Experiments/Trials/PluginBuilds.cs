using System.Text.Json;
using XlIrsRx.Contract;
using XlIrsRx.Formats.Results;

namespace XlIrsRx.Experiments.Trials;

/// <summary>Keeps a folder's plugins.json, which says what build of a plug-in gave the trials of each name.</summary>
/// <remarks>It stands apart from run.json, so that plug-ins can join a folder without our own trials' rerun.</remarks>
internal static class PluginBuilds
{
    private const string FileName = "plugins.json";

    private static readonly JsonSerializerOptions Indented = new() { WriteIndented = true };

    /// <summary>Gives a name to a build, unless the folder has other trials under that name.</summary>
    /// <exception cref="InputException">It has. Nothing is changed then.</exception>
    public static void Claim(ResultFolder folder, TrialLog log, string name, string fingerprint)
    {
        string path = folder.PathOf(FileName);
        Dictionary<string, string> builds = Read(path);
        if (builds.GetValueOrDefault(name) != fingerprint && log.MethodNames.Contains(name))
        {
            throw new InputException(
                $"the results named '{name}' in '{Path.GetDirectoryName(path)}' are not from this build of the "
                + "plug-in; give it another --name to draw both, or choose another folder");
        }

        builds[name] = fingerprint;
        folder.Write(FileName, JsonSerializer.Serialize(builds, Indented) + "\n");
    }

    private static Dictionary<string, string> Read(string path)
    {
        try
        {
            string json = File.Exists(path) ? File.ReadAllText(path) : "{}";
            return JsonSerializer.Deserialize<Dictionary<string, string>>(json) ?? [];
        }
        catch (JsonException fault)
        {
            throw new InputException($"'{path}' is damaged; choose another folder", fault);
        }
    }
}
