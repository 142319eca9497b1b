using XlIrsRx.Core;

namespace XlIrsRx.Tracker.Paper;

/// <summary>Says where a link lies outside what the paper's model covers.</summary>
internal static class PaperAssumptions
{
    private const string Remedy = "The default profile handles this.";

    public static IEnumerable<Notice> Check(Link link)
    {
        if (link.Propagation.DirectPaths)
        {
            yield return new Notice(
                "paper_direct_paths",
                $"The paper profile takes all paths to touch the surface, so direct ones spoil it. {Remedy}");
        }

        if (link.Propagation.MaxFrequencyOffsetHz > 0)
        {
            yield return new Notice(
                "paper_one_clock",
                $"The paper profile takes both ends to share one clock, and may not hold its lock. {Remedy}");
        }
    }

    public static Notice TooLarge(int user) => new(
        "paper_link_too_large",
        $"The paper profile cannot hold its dictionary for user {user}, and estimates nothing. {Remedy}");
}
