using XlIrsRx.Core;

namespace XlIrsRx.Pipeline.Plugins;

/// <summary>Holds one link's tracker or designer from outside: names it in errors, and disposes of it.</summary>
/// <remarks>Any thread may call it. A link can end during a call, so disposal waits for the last to return.</remarks>
internal sealed class PartGuard<TPart> : IDisposable
    where TPart : class
{
    private readonly Lock _gate = new();
    private readonly TPart _part;
    private readonly string _subject;
    private int _calls;
    private bool _disposed;

    /// <param name="role">What the part is, in words.</param>
    /// <param name="plugin">The name of the plug-in that it comes from, if any.</param>
    /// <exception cref="PluginException">The part could not be made.</exception>
    public PartGuard(string role, string? plugin, Link link, Func<Link, TPart> make)
    {
        string origin = plugin is null ? "" : $" of the plug-in {plugin}";
        TPart? part;
        try
        {
            part = make(link);
        }
        catch (Exception fault)
        {
            throw PluginException.Threw($"making the {role}{origin}", fault);
        }

        _part = part ?? throw new PluginException($"making the {role}{origin} gave null");
        _subject = $"the {role} {part.GetType().Name}{origin}";
    }

    /// <param name="call">Should be static, so that a call allocates nothing.</param>
    /// <exception cref="PluginException">The call threw.</exception>
    public TResult Call<TArguments, TResult>(TArguments arguments, Func<TPart, TArguments, TResult> call)
        where TResult : allows ref struct
    {
        Enter();
        try
        {
            return call(_part, arguments);
        }
        catch (Exception fault)
        {
            throw PluginException.Threw(_subject, fault);
        }
        finally
        {
            Leave();
        }
    }

    /// <inheritdoc cref="Call{TArguments, TResult}"/>
    public void Call<TArguments>(TArguments arguments, Action<TPart, TArguments> call) =>
        Call((arguments, call), static (part, both) =>
        {
            both.call(part, both.arguments);
            return true;
        });

    /// <param name="deed">What the part did wrong, as the rest of a sentence.</param>
    public PluginException Refusal(string deed) => new($"{_subject} {deed}");

    public void Dispose()
    {
        lock (_gate)
        {
            if (_disposed)
            {
                return;
            }

            (_disposed, _calls) = (true, _calls + 1);
        }

        Leave();
    }

    private void Enter()
    {
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_disposed, _part);
            _calls++;
        }
    }

    private void Leave()
    {
        lock (_gate)
        {
            if (--_calls > 0 || !_disposed)
            {
                return;
            }
        }

        try
        {
            (_part as IDisposable)?.Dispose();
        }
        catch (Exception)
        {
            // Its link has ended already, and the thread may be one that other links share.
        }
    }
}
