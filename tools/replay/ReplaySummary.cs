using XlIrsRx.V1;

namespace XlIrsRx.Replay;

/// <summary>Counts what a replay found, for the line that ends it.</summary>
internal sealed class ReplaySummary
{
    private readonly List<UserTotals> _users = [];
    private readonly OrderedDictionary<string, long> _notices = [];

    public long Frames { get; private set; }

    public void Add(FrameReport report)
    {
        Frames++;
        foreach ((int user, Estimate estimate) in report.Estimates.Index())
        {
            if (user == _users.Count)
            {
                _users.Add(new UserTotals());
            }

            UserTotals totals = _users[user];
            totals.Estimates++;
            totals.Locked += estimate.State == LockState.Locked ? 1 : 0;
            totals.SnrSumDb += estimate.SnrDb;
            totals.LastPaths = estimate.Paths.Count;
        }
    }

    public void Add(Notice notice) => _notices[notice.Code] = _notices.GetValueOrDefault(notice.Code) + 1;

    public override string ToString()
    {
        IEnumerable<string> users = _users.Select((totals, user) =>
            (_users.Count > 1 ? $"user {user}: " : "")
            + $"{totals.Locked} locked ({100 * totals.Locked / Frames}%), "
            + $"{Counted(totals.LastPaths, "path")} at the end, mean SNR {totals.SnrSumDb / totals.Estimates:F1} dB");
        string notices = _notices.Count == 0
            ? "no notices"
            : $"{Counted(_notices.Values.Sum(), "notice")} ({string.Join(", ", _notices.Keys)})";
        return string.Join("; ", [Counted(Frames, "frame"), .. users.DefaultIfEmpty("no estimates"), notices]);
    }

    private static string Counted(long count, string noun) => count == 1 ? $"1 {noun}" : $"{count} {noun}s";

    private sealed class UserTotals
    {
        public long Estimates { get; set; }

        public long Locked { get; set; }

        public double SnrSumDb { get; set; }

        public int LastPaths { get; set; }
    }
}
