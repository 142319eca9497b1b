using System.Text.Json;
using System.Text.Json.Serialization;
using XlIrsRx.Core;
using XlIrsRx.Monitor.Watching;

namespace XlIrsRx.Monitor.Views;

/// <summary>All that the page draws at one moment. It is private to the page, and changes with it.</summary>
/// <param name="Shown">Null if there is no link.</param>
internal sealed record PageState(LinkRow[] Links, LinkView? Shown)
{
    /// <param name="id">The link to show, through all its calls; or its start. With no such link, the first.</param>
    /// <param name="key">Tells apart the links that <paramref name="id"/> fits, and those that have no id.</param>
    /// <param name="user">Null, or out of range, for the worst.</param>
    public static PageState Of(LinkBoard board, BeamMapper beams, long? key, string? id, int? user)
    {
        WatchedLink[] links = board.Links;
        WatchedLink[] fitting = [.. links.Where(link => link.Id == id || LinkRow.Shorten(link.Id) == id)];
        WatchedLink? shown = fitting.FirstOrDefault(link => link.Key == key)
            ?? fitting.MaxBy(link => link.Key)
            ?? links.FirstOrDefault();
        return new(Array.ConvertAll(links, LinkRow.Of), shown is null ? null : LinkView.Of(shown, user, beams));
    }

    public Task WriteAsync(Stream destination, CancellationToken cancel) =>
        JsonSerializer.SerializeAsync(destination, this, PageJson.Default.PageState, cancel);
}

/// <summary>A line in the list of links.</summary>
/// <param name="Id">Only as much of it as a line can show.</param>
internal sealed record LinkRow(long Key, string Id, Condition Condition, bool HasWarning, float SnrDb)
{
    private const int IdCharacters = 80;

    public static string Shorten(string id) =>
        id.Length <= IdCharacters ? id : string.Concat(id.EnumerateRunes().Take(IdCharacters));

    public static LinkRow Of(WatchedLink link)
    {
        LinkStatus status = link.Status();
        int user = status.WorstUser;
        return new LinkRow(
            link.Key,
            Shorten(link.Id),
            status.ConditionOf(user),
            Reasons.Warning(status) is not null,
            (float)status.Users[user].SnrDb);
    }
}

/// <summary>One link, as seen through one of its users.</summary>
/// <param name="Users">The condition of each.</param>
/// <param name="Beam">Null until the first has been worked out.</param>
internal sealed record LinkView(
    long Key,
    string Id,
    SetupView Setup,
    int User,
    Condition[] Users,
    string Reason,
    string? Warning,
    UserStatus Now,
    FrameTally Tally,
    LoggedNotice[] Notices,
    PathView[] Paths,
    float[][] LostTrails,
    byte[] Pattern,
    bool IsDataPattern,
    BeamMap? Beam,
    HistoryView History)
{
    public static LinkView Of(WatchedLink link, int? wanted, BeamMapper beams)
    {
        LinkStatus status = link.Status();
        int user = wanted >= 0 && wanted < status.Users.Length ? wanted.Value : status.WorstUser;
        UserSnapshot snapshot = link.Snapshot(user);
        return new LinkView(
            link.Key,
            link.Id,
            SetupView.Of(link.Link),
            user,
            [.. Enumerable.Range(0, status.Users.Length).Select(each => status.ConditionOf(each))],
            Reasons.For(status, user),
            Reasons.Warning(status),
            status.Users[user],
            status.Tally,
            status.Notices,
            PathView.AllOf(snapshot.Paths, snapshot.Trails),
            PathView.LostTrailsOf(snapshot.Paths, snapshot.Trails),
            snapshot.Pattern,
            snapshot.IsDataPattern,
            beams.Ask(link, user, snapshot),
            HistoryView.Of(snapshot.History));
    }
}

/// <summary>What the page needs of the link's description.</summary>
/// <param name="StateTurns">The phase of each state of an element, from 0 to 1.</param>
internal sealed record SetupView(
    double CenterHz,
    Timing Timing,
    int Columns,
    int Rows,
    double WidthMetres,
    float[] StateTurns,
    Bearing? BaseStation,
    double MinRangeMetres)
{
    public static SetupView Of(Link link) => new(
        link.Carrier.CenterHz,
        link.Timing,
        link.Surface.Columns,
        link.Surface.Rows,
        link.Surface.Columns * link.Surface.ColumnPitchMetres,
        [.. link.Surface.States.Select(state => (float)(Math.Round(1 + (state.Phase / Math.Tau), 3) % 1))],
        link.Surface.BaseStation,
        link.Propagation.MinRangeMetres);
}

[JsonSerializable(typeof(PageState))]
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    UseStringEnumConverter = true,
    NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals)]
internal sealed partial class PageJson : JsonSerializerContext;
