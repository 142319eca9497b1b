using System.ComponentModel.DataAnnotations;
using System.Globalization;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Nodes;
using XlIrsRx.Contract;
using XlIrsRx.Pipeline;

namespace XlIrsRx.Ingest;

/// <summary>Reads and writes settings files: <see cref="ReceiverSettings"/> as JSON, with a format version.</summary>
/// <remarks>
/// The fields are the records' public properties in snake case, so renaming one breaks users' files. A number is a
/// field only if it has a <see cref="RangeAttribute"/>. Whatever a file leaves out keeps its default.
/// </remarks>
internal static class SettingsFile
{
    /// <summary>Raise it when a field changes its meaning.</summary>
    public const int Version = 1;

    private const string VersionField = "version";

    private static readonly JsonFile Json = new("settings file");

    /// <exception cref="InputException">The message names the file, and the field that is wrong.</exception>
    public static ReceiverSettings Read(string path) => Json.Read(path, Parse);

    public static ReceiverSettings Parse(string json) => Json.Parse(json, root =>
    {
        CheckVersion(root);
        return (ReceiverSettings)Merge(ReceiverSettings.Default, root, prefix: "");
    });

    /// <summary>Returns a file that gives every field.</summary>
    public static string Format(ReceiverSettings settings)
    {
        JsonObject file = ToJson(settings);
        file.Insert(0, VersionField, Version);
        return file.ToJsonString(new JsonSerializerOptions { WriteIndented = true });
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

    private static IEnumerable<PropertyInfo> PropertiesOf(object settings) =>
        settings.GetType().GetProperties(BindingFlags.Public | BindingFlags.Instance).Where(each => each.CanWrite);

    private static PropertyInfo[] FieldsOf(object settings) =>
    [
        .. from field in PropertiesOf(settings)
           let type = field.PropertyType
           where type == typeof(bool) || type == typeof(Profile) || IsGroup(field) || RangeOf(field) is not null
           select field,
    ];

    private static bool IsGroup(PropertyInfo field) =>
        field.PropertyType.Name.EndsWith("Settings", StringComparison.Ordinal);

    private static string NameOf(PropertyInfo field) => JsonNamingPolicy.SnakeCaseLower.ConvertName(field.Name);

    private static RangeAttribute? RangeOf(PropertyInfo field) => field.GetCustomAttribute<RangeAttribute>();

    private static JsonObject ToJson(object settings) => new(FieldsOf(settings).Select(field => KeyValuePair.Create(
        NameOf(field),
        field.GetValue(settings)! switch
        {
            Profile profile => profile.ToString().ToLowerInvariant(),
            var group when IsGroup(field) => ToJson(group),
            var value => JsonSerializer.SerializeToNode(value),
        })));

    // Returns a copy of a record with the values that an object gives.
    private static object Merge(object defaults, JsonElement json, string prefix)
    {
        object merged = Activator.CreateInstance(defaults.GetType())!;
        foreach (PropertyInfo each in PropertiesOf(defaults))
        {
            each.SetValue(merged, each.GetValue(defaults));
        }

        PropertyInfo[] fields = FieldsOf(defaults);
        var given = new HashSet<string>();
        foreach (JsonProperty property in json.EnumerateObject())
        {
            // Camel case will do too, as in link files.
            PropertyInfo? field = Array.Find(fields, each => property.NameEquals(NameOf(each))
                || property.NameEquals(JsonNamingPolicy.CamelCase.ConvertName(each.Name)));
            string name = prefix + (field is null ? property.Name : NameOf(field));
            if (field is null && !(prefix == "" && name == VersionField))
            {
                throw JsonFile.NoSuchField(name, fields.Select(NameOf));
            }

            if (!given.Add(name))
            {
                throw new InputException($"{name} is given twice");
            }

            if (field is not null && property.Value.ValueKind != JsonValueKind.Null)
            {
                field.SetValue(merged, ToValue(property.Value, field, field.GetValue(defaults)!, name));
            }
        }

        return merged;
    }

    private static object ToValue(JsonElement json, PropertyInfo field, object usual, string name)
    {
        if (RangeOf(field) is { } range)
        {
            double least = Convert.ToDouble(range.Minimum, CultureInfo.InvariantCulture);
            double most = Convert.ToDouble(range.Maximum, CultureInfo.InvariantCulture);
            return usual is int
                ? ToWholeNumber(json, name, (int)least, (int)most)
                : (object)Field.Between(name, ToNumber(json, name), least, most);
        }

        switch (usual)
        {
            case bool:
                return json.ValueKind is JsonValueKind.True or JsonValueKind.False
                    ? json.GetBoolean()
                    : throw Field.Refusal(name, JsonFile.Excerpt(json), "true or false");
            case Profile:
                return ParseProfile(
                    name, json.ValueKind == JsonValueKind.String ? json.GetString()! : JsonFile.Excerpt(json));
            default:
                CheckObject(json, name);
                return Merge(usual, json, name + ".");
        }
    }

    // A number may stand in quotes, as in link files.
    private static double ToNumber(JsonElement json, string name) =>
        double.TryParse(json.ToString(), NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            ? value
            : throw Field.Refusal(name, JsonFile.Excerpt(json), "a number, with a point for decimals");

    private static int ToWholeNumber(JsonElement json, string name, int least, int most) =>
        ToNumber(json, name) is var value && double.IsInteger(value) && value >= least && value <= most
            ? (int)value
            : throw Field.Refusal(name, JsonFile.Excerpt(json), $"a whole number from {least} to {most}");
}
