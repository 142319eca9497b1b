using System.ComponentModel.DataAnnotations;
using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Links;

namespace XlIrsRx.Pipeline;

/// <summary>Reads and writes settings files: <see cref="ReceiverSettings"/> as JSON, with a format version.</summary>
/// <remarks>
/// The fields are the records' public properties in snake case, so renaming one breaks users' files. Each number
/// needs a <see cref="RangeAttribute"/>. A file is laid over the JSON of the defaults, and the serializer binds that.
/// </remarks>
internal static class SettingsFile
{
    /// <summary>Raise it when a field changes its meaning.</summary>
    public const int Version = 1;

    private const string VersionField = "version";

    private static readonly JsonFile Json = new("settings file");

    private static readonly JsonSerializerOptions Options = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower) },
        TypeInfoResolver = new DefaultJsonTypeInfoResolver(),
        IgnoreReadOnlyProperties = true,
        WriteIndented = true,
    };

    /// <exception cref="InputException">The message names the file, and the field that is wrong.</exception>
    public static ReceiverSettings Read(string path) => Json.Read(path, Parse);

    public static ReceiverSettings Parse(string json) => Json.Parse(json, root =>
    {
        CheckVersion(root);
        JsonObject merged = ToJson(ReceiverSettings.Default);
        Overlay(merged, root, typeof(ReceiverSettings), prefix: "");
        return merged.Deserialize<ReceiverSettings>(Options)!;
    });

    /// <summary>Returns a file that gives every field.</summary>
    public static string Format(ReceiverSettings settings)
    {
        JsonObject file = ToJson(settings);
        file.Insert(0, VersionField, Version);
        return file.ToJsonString(Options);
    }

    /// <param name="name">What an error calls the value.</param>
    public static Profile ParseProfile(string name, string text) => text.Trim().ToLowerInvariant() switch
    {
        "default" => Profile.Default,
        "paper" => Profile.Paper,
        _ => throw Field.Refusal(name, $"'{text}'", "default or paper"),
    };

    // It comes first, because a newer file's other fields would only give misleading errors.
    private static void CheckVersion(JsonElement root)
    {
        CheckObject(root, "a settings file");
        if (!root.TryGetProperty(VersionField, out JsonElement json))
        {
            throw new InputException($"{VersionField} is missing: begin the file with \"{VersionField}\": {Version}");
        }

        if (ToWholeNumber(json, VersionField, 1, int.MaxValue) is > Version and int version)
        {
            throw new InputException(
                $"it has format version {version}, and this xlirsrx reads up to version {Version}: "
                + "use a newer xlirsrx");
        }
    }

    private static void CheckObject(JsonElement json, string name)
    {
        if (json.ValueKind != JsonValueKind.Object)
        {
            throw Field.Refusal(name, JsonFile.Excerpt(json), "an object, {...}");
        }
    }

    private static JsonObject ToJson(ReceiverSettings settings) =>
        JsonSerializer.SerializeToNode(settings, Options)!.AsObject();

    /// <summary>Puts the values that an object gives, once checked, in place of those of a record's JSON.</summary>
    private static void Overlay(JsonObject record, JsonElement json, Type type, string prefix)
    {
        string[] keys = [.. record.Select(pair => pair.Key)];
        var given = new HashSet<string>();
        foreach (JsonProperty property in json.EnumerateObject())
        {
            // Camel case will do too, as in link files.
            string key = keys.FirstOrDefault(each => Spelling.IsEither(property.Name, each), property.Name);
            string name = prefix + key;
            if (!given.Add(key))
            {
                throw new InputException($"{name} is given twice");
            }

            if (!record.ContainsKey(key) && name != VersionField)
            {
                throw JsonFile.NoSuchField(name, keys);
            }

            if (record[key] is not { } usual || property.Value.ValueKind == JsonValueKind.Null)
            {
                continue;
            }

            JsonPropertyInfo field = Options.GetTypeInfo(type).Properties.Single(each => each.Name == key);
            if (usual is JsonObject group)
            {
                CheckObject(property.Value, name);
                Overlay(group, property.Value, field.PropertyType, name + ".");
            }
            else
            {
                record[key] = ToValue(property.Value, field, name);
            }
        }
    }

    private static JsonNode ToValue(JsonElement json, JsonPropertyInfo field, string name)
    {
        if (field.PropertyType == typeof(Profile))
        {
            return ParseProfile(name, json.ToString()).ToString();
        }

        if (field.PropertyType == typeof(bool))
        {
            return json.ValueKind is JsonValueKind.True or JsonValueKind.False
                ? json.GetBoolean()
                : throw Field.Refusal(name, JsonFile.Excerpt(json), "true or false");
        }

        RangeAttribute range = field.AttributeProvider!.GetCustomAttributes(false).OfType<RangeAttribute>().Single();
        double min = Convert.ToDouble(range.Minimum, CultureInfo.InvariantCulture);
        double max = Convert.ToDouble(range.Maximum, CultureInfo.InvariantCulture);
        return field.PropertyType == typeof(int)
            ? ToWholeNumber(json, name, (int)min, (int)max)
            : Field.Between(name, ToNumber(json, name), min, max);
    }

    // A number may stand in quotes, as in link files.
    private static double ToNumber(JsonElement json, string name) =>
        double.TryParse(json.ToString(), NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            ? value
            : throw Field.Refusal(name, JsonFile.Excerpt(json), "a number, with a point for decimals");

    private static int ToWholeNumber(JsonElement json, string name, int min, int max) =>
        ToNumber(json, name) is var value && double.IsInteger(value) && value >= min && value <= max
            ? (int)value
            : throw Field.Refusal(name, JsonFile.Excerpt(json), $"a whole number from {min} to {max}");
}
