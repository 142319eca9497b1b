namespace XlIrsRx.Service.Tests.Contract;

internal static class Example
{
    public static string Path { get; } = System.IO.Path.Combine(AppContext.BaseDirectory, "paper-link.json");

    /// <summary>Returns the paper's link with nothing but the fields that have no default.</summary>
    public static V1.LinkConfig Bare() => new()
    {
        Carrier = new() { CenterHz = 28e9, SubcarrierSpacingHz = 1_562_500, SubcarrierCount = 128 },
        Timing = new() { FramePeriodS = 1e-3, PilotIntervalS = 40e-6 },
        Surface = new() { Columns = 128 },
        BaseStation = new() { Array = new() { Antennas = 32 }, RfChains = 4 },
        Users = { User(16, Comb(2, 4, 31)) },
    };

    public static V1.User User(uint antennas, params IEnumerable<uint> subcarriers) =>
        new() { Array = new() { Antennas = antennas }, PilotSubcarriers = { subcarriers } };

    public static IEnumerable<uint> Comb(int first, int step, int count) =>
        Enumerable.Range(0, count).Select(m => (uint)(first + (m * step)));
}
