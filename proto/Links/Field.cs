namespace XlIrsRx.Contract.Links;

/// <summary>Checks of one field. Each returns the value, or throws with the field's name and what is allowed.</summary>
/// <remarks>The comparisons are written so that NaN fails them.</remarks>
internal static class Field
{
    public static T Required<T>(string name, T? message)
        where T : class => message ?? throw new InputException($"{name} is missing");

    public static int Count(string name, long value, int min, int max, string? reason = null) =>
        value >= min && value <= max ? (int)value : throw Refusal(name, value, $"from {min} to {max}", reason);

    public static double Between(string name, double value, double min, double max, string? reason = null) =>
        value >= min && value <= max
            ? value
            : throw Refusal(name, value, $"from {min:G6} to {max:G6}", reason);

    public static double Positive(string name, double value, double max, string? reason = null) =>
        value > 0 && value <= max ? value : throw Refusal(name, value, $"above 0 and at most {max:G6}", reason);

    public static InputException Refusal(string name, object value, string allowed, string? reason = null) =>
        new($"{name} must be {allowed}{(reason is null ? "" : $" ({reason})")}, but is {value}");
}
