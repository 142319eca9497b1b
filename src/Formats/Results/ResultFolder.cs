using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using XlIrsRx.Contract;

namespace XlIrsRx.Formats.Results;

/// <summary>A folder whose results all come from the same terms, which its run.json records.</summary>
internal sealed class ResultFolder
{
    private const string TermsFile = "run.json";

    private readonly string _path;

    /// <summary>Claims a new or empty folder, or takes up one that was claimed with equal terms.</summary>
    /// <param name="terms">All that the results depend on. Its keys are named in the refusal.</param>
    /// <exception cref="InputException">The folder holds something else. Nothing in it is changed.</exception>
    public ResultFolder(string path, JsonObject terms)
    {
        _path = path;
        if (string.IsNullOrWhiteSpace(path) || File.Exists(path))
        {
            throw new InputException($"cannot keep results in '{path}': that is not a folder");
        }

        Directory.CreateDirectory(path);
        if (File.Exists(PathOf(TermsFile)))
        {
            CheckTerms(terms);
        }
        else if (!Directory.EnumerateFileSystemEntries(path).All(IsDraftOfTerms))
        {
            throw new InputException(
                $"'{path}' holds files that are not results of ours; choose a new or empty folder");
        }
        else
        {
            Write(TermsFile, terms.ToJsonString(new JsonSerializerOptions { WriteIndented = true }) + "\n");
        }
    }

    public string PathOf(string name) => Path.Combine(_path, name);

    public void Write(string name, string text) => Write(name, Encoding.UTF8.GetBytes(text));

    /// <summary>Replaces a file in one step, so that a kill leaves the old one or the new.</summary>
    public void Write(string name, byte[] bytes) => DraftFile.Replace(PathOf(name), bytes);

    private static bool IsDraftOfTerms(string path) => Path.GetFileName(path) == DraftFile.HiddenDraftOf(TermsFile);

    private void CheckTerms(JsonObject terms)
    {
        string[] changed;
        try
        {
            JsonObject old = JsonNode.Parse(File.ReadAllText(PathOf(TermsFile))) as JsonObject ?? [];
            changed =
                [.. terms.Where(term => !JsonNode.DeepEquals(term.Value, old[term.Key])).Select(term => term.Key)];
        }
        catch (Exception fault) when (fault is JsonException or ArgumentException)
        {
            throw new InputException($"'{PathOf(TermsFile)}' is damaged; choose another folder", fault);
        }

        if (changed.Length > 0)
        {
            throw new InputException(
                $"the results in '{_path}' differ from this run in {string.Join(", ", changed)} (see its {TermsFile}); "
                + "give the same options, or choose another folder");
        }
    }
}
