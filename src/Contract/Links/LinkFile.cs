using System.Collections;
using System.Text;
using System.Text.Json;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace XlIrsRx.Contract;

/// <summary>Reads link files: a LinkConfig in protobuf's JSON form, comments and trailing commas allowed.</summary>
/// <remarks>Protobuf's parser reads the values. We walk the objects, so that an error can say where it is.</remarks>
internal static class LinkFile
{
    private const int MostCharacters = 16 << 20;

    private static readonly JsonDocumentOptions Lenient = new()
    {
        CommentHandling = JsonCommentHandling.Skip,
        AllowTrailingCommas = true,
    };

    /// <summary>Returns the link as written, once it has passed <see cref="LinkConversion.ToLink"/>.</summary>
    /// <exception cref="InputException">The message names the file, and the field that is wrong.</exception>
    public static V1.LinkConfig Read(string path)
    {
        try
        {
            V1.LinkConfig config = Parse(ReadText(path));
            config.ToLink();
            return config;
        }
        catch (InputException fault)
        {
            throw new InputException($"{path}: {fault.Message}", fault);
        }
    }

    /// <summary>Returns the link that the text gives, without checking the values against each other.</summary>
    public static V1.LinkConfig Parse(string json)
    {
        if (string.IsNullOrWhiteSpace(json))
        {
            throw new InputException("the link file is empty");
        }

        try
        {
            using JsonDocument document = JsonDocument.Parse(json, Lenient);
            return (V1.LinkConfig)ToMessage(document.RootElement, V1.LinkConfig.Descriptor, "");
        }
        catch (JsonException fault)
        {
            // The parser's message ends with a position that counts from 0.
            string cause = fault.Message.Split(" LineNumber:")[0];
            throw new InputException($"line {fault.LineNumber + 1} is not valid JSON: {cause}", fault);
        }
        catch (InvalidOperationException fault)
        {
            throw new InputException($"a string is not valid Unicode: {fault.Message}", fault);
        }
    }

    private static string ReadText(string path)
    {
        try
        {
            // The reader follows a byte order mark, of UTF-16 too. A pipe has no length to check beforehand.
            using var reader = new StreamReader(path);
            var text = new StringBuilder();
            Span<char> block = stackalloc char[4096];
            for (int read; text.Length <= MostCharacters && (read = reader.Read(block)) > 0;)
            {
                text.Append(block[..read]);
            }

            return text.Length <= MostCharacters
                ? text.ToString()
                : throw new InputException($"a link file must be under {MostCharacters >> 20} MiB");
        }
        catch (Exception fault) when (fault is FileNotFoundException or DirectoryNotFoundException or ArgumentException)
        {
            throw new InputException("there is no such link file", fault);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            string cause = Directory.Exists(path) ? "this is a folder, not a link file" : fault.Message;
            throw new InputException(cause, fault);
        }
    }

    private static IMessage ToMessage(JsonElement json, MessageDescriptor type, string name)
    {
        if (json.ValueKind != JsonValueKind.Object)
        {
            throw Field.Refusal(name == "" ? "a link" : name, Excerpt(json), "an object, {...}");
        }

        IMessage message = type.Parser.ParseFrom(ByteString.Empty);
        IList<FieldDescriptor> fields = type.Fields.InDeclarationOrder();
        string prefix = name == "" ? "" : name + ".";
        var given = new List<FieldDescriptor>();
        foreach (JsonProperty property in json.EnumerateObject())
        {
            FieldDescriptor field = fields.FirstOrDefault(f => f.Name == property.Name || f.JsonName == property.Name)
                ?? throw new InputException($"{prefix}{property.Name} is not a field; the fields there are "
                    + string.Join(", ", fields.Select(f => f.Name)));
            if (property.Value.ValueKind != JsonValueKind.Null)
            {
                CheckFirst(field, given, prefix);
                given.Add(field);
                Set(message, field, property.Value, prefix + field.Name);
            }
        }

        return message;
    }

    private static void CheckFirst(FieldDescriptor field, List<FieldDescriptor> given, string prefix)
    {
        if (given.Contains(field))
        {
            throw new InputException($"{prefix}{field.Name} is given twice");
        }

        if (field.RealContainingOneof?.Fields.FirstOrDefault(given.Contains) is { } rival)
        {
            throw new InputException($"{prefix}{field.Name} and {rival.Name} exclude each other");
        }
    }

    private static void Set(IMessage message, FieldDescriptor field, JsonElement json, string name)
    {
        if (!field.IsRepeated)
        {
            field.Accessor.SetValue(message, ToValue(json, field, name));
            return;
        }

        if (json.ValueKind != JsonValueKind.Array)
        {
            throw Field.Refusal(name, Excerpt(json), "a list, [...]");
        }

        var list = (IList)field.Accessor.GetValue(message);
        foreach (JsonElement item in json.EnumerateArray())
        {
            list.Add(ToValue(item, field, $"{name}[{list.Count}]"));
        }
    }

    private static object ToValue(JsonElement json, FieldDescriptor field, string name)
    {
        if (field.FieldType == FieldType.Message)
        {
            return ToMessage(json, field.MessageType, name);
        }

        try
        {
            string text = field.IsRepeated ? $"[{json.GetRawText()}]" : json.GetRawText();
            object value = field.Accessor.GetValue(
                JsonParser.Default.Parse($"{{\"{field.Name}\": {text}}}", field.ContainingType));
            return field.IsRepeated ? ((IList)value)[0]! : value;
        }
        catch (Exception fault) when (fault is InvalidProtocolBufferException or InvalidJsonException)
        {
            throw Field.Refusal(name, Excerpt(json), Expected(field));
        }
    }

    private static string Expected(FieldDescriptor field) => field.FieldType switch
    {
        FieldType.Double => "a number, with a point for decimals",
        FieldType.UInt32 or FieldType.UInt64 => "a whole number that is not negative",
        FieldType.Bool => "true or false",
        FieldType.Bytes => "a string in base64",
        FieldType.Enum => string.Join(" or ", field.EnumType.Values.Where(v => v.Number != 0).Select(v => v.Name)),
        _ => "a string",
    };

    private static string Excerpt(JsonElement json) =>
        json.GetRawText() is var text && text.Length <= 40 ? text : text[..40] + "...";
}
