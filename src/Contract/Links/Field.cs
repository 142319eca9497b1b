namespace XlIrsRx.Contract;

/// <summary>Checks of one field. Each returns the value, or throws with the field's name and what is allowed.</summary>
/// <remarks>The comparisons are written so that NaN fails them.</remarks>
internal static class Field
{
    public static T Required<T>(string name, T? message)
        where T : class => message ?? throw new InputException($"{name} is missing");

    public static int Count(string name, long value, int least, int most, string? reason = null) =>
        value >= least && value <= most ? (int)value : throw Refusal(name, value, $"from {least} to {most}", reason);

    public static double Between(string name, double value, double least, double most, string? reason = null) =>
        value >= least && value <= most
            ? value
            : throw Refusal(name, value, $"from {least:G6} to {most:G6}", reason);

    public static double Positive(string name, double value, double most, string? reason = null) =>
        value > 0 && value <= most ? value : throw Refusal(name, value, $"above 0 and at most {most:G6}", reason);

    public static InputException Refusal(string name, object value, string allowed, string? reason = null) =>
        new($"{name} must be {allowed}{(reason is null ? "" : $" ({reason})")}, but is {value}");
}
