using XlIrsRx.V1;

namespace XlIrsRx.Ingest;

/// <summary>A link's config and newest plan, for its followers. The link never waits or copies for them.</summary>
internal sealed class PlanFeed(LinkConfig link)
{
    private volatile Plan? _newest;

    public LinkConfig Link => link;

    public Plan? Newest => _newest;

    public Signal Changed { get; } = new();

    /// <param name="plan">It must not change afterwards.</param>
    public void Publish(Plan plan)
    {
        _newest = plan;
        Changed.Raise();
    }
}
