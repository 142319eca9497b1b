using XlIrsRx.Core;
using XlIrsRx.Pipeline;

namespace XlIrsRx.Monitor;

/// <summary>A link's newest notice of each code, and how many there were. One thread at a time.</summary>
/// <remarks>Codes are the receiver's own constants, so a flood of one hides no other.</remarks>
internal sealed class NoticeLog
{
    private readonly Dictionary<string, (Advice Advice, ulong Frame, long Count, long At)> _byCode = new(capacity: 32);

    public void Add(ulong frame, Advice advice, long timestamp) =>
        _byCode[advice.Code] = (advice, frame, _byCode.GetValueOrDefault(advice.Code).Count + 1, timestamp);

    /// <summary>Returns them newest first.</summary>
    public LoggedNotice[] Copy(TimeProvider clock) => _byCode.Count == 0 ? [] :
    [
        .. _byCode.Values.OrderByDescending(each => each.At).Select(each => new LoggedNotice(
            each.Advice.Code, each.Advice.Message, each.Frame, each.Count, clock.SecondsSince(each.At))),
    ];
}

internal sealed record LoggedNotice(string Code, string Message, ulong Frame, long Count, double AgeSeconds);
