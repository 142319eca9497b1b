using System.Globalization;
using System.Text.Json;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Links;

namespace XlIrsRx.Formats.Iq;

/// <summary>One object of a SigMF description. Its fields are asked for without their <c>core:</c>.</summary>
internal sealed class SigmfObject
{
    /// <summary>Leaves room for adding two indices, and covers a radio that has counted since 1970.</summary>
    public const long MaxIndex = long.MaxValue / 2;

    private const string Prefix = "core:";

    private readonly Dictionary<string, JsonElement> _fields = [];
    private readonly string _name;

    /// <param name="keys">Those that will be asked for. Others are ignored, unless they look like one misspelt.</param>
    public SigmfObject(JsonElement json, string name, params string[] keys)
    {
        _name = name;
        if (json.ValueKind != JsonValueKind.Object)
        {
            throw json.ValueKind == JsonValueKind.Undefined
                ? new InputException($"{name} is missing")
                : Field.Refusal(name, JsonFile.Excerpt(json), "an object, {...}");
        }

        foreach (JsonProperty property in json.EnumerateObject())
        {
            bool isCore = property.Name.StartsWith(Prefix, StringComparison.Ordinal);
            string key = isCore ? property.Name[Prefix.Length..] : property.Name;
            if (isCore && keys.Contains(key))
            {
                if (property.Value.ValueKind != JsonValueKind.Null && !_fields.TryAdd(key, property.Value))
                {
                    throw new InputException($"{NameOf(key)} is given twice");
                }
            }
            else if (!key.Contains(':') && key.Length < 40 && Spelling.Nearest(key, keys) is { } meant)
            {
                throw new InputException($"{name}.{property.Name} is not a field; it may be meant for {Prefix}{meant}");
            }
            else if (property is { Name: $"{Prefix}datetime", Value.ValueKind: JsonValueKind.String })
            {
                Date = property.Value.GetString();
            }
        }
    }

    /// <summary>Its core:datetime, unchecked: a recording can be read without one.</summary>
    public string? Date { get; }

    /// <summary>Returns a field of a file's outermost object, which is undefined if it is absent.</summary>
    public static JsonElement Section(JsonElement root, string name) =>
        root.ValueKind != JsonValueKind.Object
            ? throw Field.Refusal("SigMF", JsonFile.Excerpt(root), "an object, {...}")
        : root.TryGetProperty(name, out JsonElement section) ? section
        : root.EnumerateObject().Select(each => each.Name)
            .FirstOrDefault(given => given.Length < 40 && Spelling.Nearest(given, [name]) is not null) is { } wrong
            ? throw new InputException($"{wrong} is not a field; it may be meant for {name}")
        : default;

    /// <summary>Returns none for what is absent.</summary>
    public static IEnumerable<JsonElement> Items(JsonElement json, string name) => json.ValueKind switch
    {
        JsonValueKind.Array => json.EnumerateArray(),
        JsonValueKind.Undefined or JsonValueKind.Null => [],
        _ => throw Field.Refusal(name, JsonFile.Excerpt(json), "a list, [...]"),
    };

    public string NameOf(string key) => $"{_name}.{Prefix}{key}";

    public IEnumerable<JsonElement> List(string key) => Items(_fields.GetValueOrDefault(key), NameOf(key));

    public string? Text(string key) => !_fields.TryGetValue(key, out JsonElement json) ? null
        : json.ValueKind == JsonValueKind.String ? json.GetString()
        : throw Refusal(key, "a string");

    public bool Flag(string key) => _fields.TryGetValue(key, out JsonElement json)
        && (json.ValueKind is JsonValueKind.True or JsonValueKind.False
            ? json.GetBoolean()
            : throw Refusal(key, "true or false"));

    public double? Number(string key) => !_fields.TryGetValue(key, out JsonElement json) ? null
        : double.TryParse(json.ToString(), NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            && double.IsFinite(value) ? value
        : throw Refusal(key, "a number, with a point for decimals");

    // A decimal keeps all the digits of a large index, and takes 100.0 and 1e6 too.
    public long? Whole(string key, long min = 0, long max = MaxIndex) =>
        !_fields.TryGetValue(key, out JsonElement json) ? null
        : decimal.TryParse(json.ToString(), NumberStyles.Float, CultureInfo.InvariantCulture, out decimal value)
            && decimal.IsInteger(value) && value >= min && value <= max ? (long)value
        : throw Refusal(key, $"a whole number from {min}{(max == MaxIndex ? ", below 2^62" : $" to {max}")}");

    public InputException Refusal(string key, string allowed) => _fields.TryGetValue(key, out JsonElement json)
        ? Field.Refusal(NameOf(key), JsonFile.Excerpt(json), allowed)
        : new InputException($"{NameOf(key)} is missing");
}
