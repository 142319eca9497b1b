using XlIrsRx.Contract;

namespace XlIrsRx.Replay;

/// <summary>Opens files that the user has named.</summary>
internal static class UserFile
{
    /// <summary>Opens a file for reading, even while a server is still recording to it.</summary>
    public static FileStream OpenShared(string path) =>
        new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);

    /// <summary>Calls <paramref name="open"/>, and puts its failure into words: "cannot VERB 'PATH': CAUSE".</summary>
    public static T Open<T>(string verb, string path, Func<string, T> open)
    {
        try
        {
            return open(path);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause = fault switch
            {
                _ when Directory.Exists(path) => "it is a folder",
                FileNotFoundException => "there is no such file",
                DirectoryNotFoundException => "there is no such folder",
                ArgumentException => "that is not a file name",
                _ => fault.Message,
            };
            throw new InputException($"cannot {verb} '{path}': {cause}", fault);
        }
    }
}
