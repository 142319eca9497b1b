using System.Text;
using System.Text.Json;

namespace XlIrsRx.Contract;

/// <summary>Reads JSON that people write: comments, trailing commas and byte order marks are allowed.</summary>
/// <param name="kind">What errors call such a file, as in "link file".</param>
internal sealed class JsonFile(string kind)
{
    public const int MaxCharacters = 16 << 20;

    private static readonly JsonDocumentOptions Lenient = new()
    {
        CommentHandling = JsonCommentHandling.Skip,
        AllowTrailingCommas = true,
    };

    /// <summary>Whether some text begins with a JSON object, after any comments.</summary>
    public static bool IsShownBy(string start)
    {
        var options = new JsonReaderOptions { CommentHandling = JsonCommentHandling.Skip };
        var reader = new Utf8JsonReader(Encoding.UTF8.GetBytes(start.ReplaceLineEndings("\n")), options);
        try
        {
            return reader.Read() && reader.TokenType == JsonTokenType.StartObject;
        }
        catch (JsonException)
        {
            return false;
        }
    }

    /// <summary>Returns a value as it was written, cut short for an error message.</summary>
    public static string Excerpt(JsonElement json) =>
        json.GetRawText() is var text && text.Length <= 40 ? text : text[..40] + "...";

    /// <summary>Returns the error for a name that an object does not have.</summary>
    public static InputException NoSuchField(string name, IEnumerable<string> fields) =>
        new($"{name} is not a field; the fields there are {string.Join(", ", fields)}");

    /// <summary>Passes a file's text to <paramref name="parse"/>.</summary>
    /// <exception cref="InputException">The message names the file, and what is wrong with it.</exception>
    public T Read<T>(string path, Func<string, T> parse) => Naming(path, () => parse(ReadText(path)));

    /// <summary>Does as <see cref="Parse"/> with a file that has been read, and names that file in errors.</summary>
    public T Read<T>(string name, byte[] content, Func<JsonElement, T> convert)
    {
        using var reader = new StreamReader(new MemoryStream(content));
        return Naming(name, () => Parse(reader.ReadToEnd(), convert));
    }

    /// <summary>Passes the text's value to <paramref name="convert"/>, which must not keep it.</summary>
    public T Parse<T>(string json, Func<JsonElement, T> convert)
    {
        if (string.IsNullOrWhiteSpace(json))
        {
            throw new InputException($"the {kind} is empty");
        }

        // The parser counts only line feeds, and no string may hold a bare line end.
        json = json.Replace("\r\n", "\n").Replace('\r', '\n');
        try
        {
            using JsonDocument document = JsonDocument.Parse(json, Lenient);
            return convert(document.RootElement);
        }
        catch (JsonException fault)
        {
            throw new InputException(JsonSyntax.Explain(json, fault), fault);
        }
        catch (InvalidOperationException fault)
        {
            throw new InputException($"a string is not valid Unicode: {fault.Message}", fault);
        }
    }

    private static T Naming<T>(string name, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InputException fault)
        {
            throw new InputException($"{name}: {fault.Message}", fault);
        }
    }

    private string ReadText(string path)
    {
        try
        {
            // The reader follows a byte order mark, of UTF-16 too. A pipe has no length to check beforehand.
            using var reader = new StreamReader(path);
            var text = new StringBuilder();
            Span<char> block = stackalloc char[4096];
            for (int read; text.Length <= MaxCharacters && (read = reader.Read(block)) > 0;)
            {
                text.Append(block[..read]);
            }

            return text.Length <= MaxCharacters
                ? text.ToString()
                : throw new InputException($"a {kind} must be under {MaxCharacters >> 20} MiB");
        }
        catch (Exception fault) when (fault is FileNotFoundException or DirectoryNotFoundException or ArgumentException)
        {
            throw new InputException($"there is no such {kind}", fault);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            string cause = Directory.Exists(path) ? $"this is a folder, not a {kind}" : fault.Message;
            throw new InputException(cause, fault);
        }
    }
}
