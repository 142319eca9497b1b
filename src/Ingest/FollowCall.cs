using Google.Protobuf;
using Grpc.Core;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Links;
using XlIrsRx.V1;

namespace XlIrsRx.Ingest;

/// <summary>One Follow call. It keeps no queue, only what it sent last, and so a slow follower skips.</summary>
internal sealed class FollowCall(
    RunService service, IAsyncStreamReader<FollowRequest> requests, IServerStreamWriter<FollowResponse> responses)
{
    private bool _hasResponded;
    private PlanFeed? _feed;
    private ulong _planId;

    /// <summary>Follows until the follower hangs up or the server stops, and returns the call's status.</summary>
    public async Task<Status> RunAsync(CancellationToken hangUp)
    {
        using var end = CancellationTokenSource.CreateLinkedTokenSource(hangUp, service.Stopping);
        using var reader = new RequestReader<FollowRequest>(requests, service.Options.Clock, end.Token);
        try
        {
            using IDisposable reservation = service.Admission.AdmitFollower();
            string linkId = (await reader.NextAsync(ServerLimits.FirstRequestTime))?.LinkId ?? "";
            Field.Count("the length of link_id", linkId.Length, 1, LinkLimits.LinkIdCharacters);
            for (bool asks = true; ; asks = asks && await requests.MoveNext(end.Token))
            {
                if (asks && requests.Current.LinkId is not "" and string named && named != linkId)
                {
                    throw new InputException("link_id cannot change during a call; start a new call");
                }

                await responses.WriteAsync(await NextAsync(linkId, end.Token), end.Token);
            }
        }
        catch (InputException fault)
        {
            return new Status(StatusCode.InvalidArgument, fault.Message);
        }
        catch (RpcException refusal)
        {
            return refusal.Status;
        }
        catch (InvalidProtocolBufferException)
        {
            return new Status(StatusCode.InvalidArgument, "a request is not a FollowRequest");
        }
        catch (Exception fault) when (fault is IOException || end.IsCancellationRequested)
        {
            return service.Stopping.IsCancellationRequested
                ? new Status(StatusCode.Unavailable, "the receiver is shutting down")
                : Status.DefaultCancelled;
        }
    }

    private async Task<FollowResponse> NextAsync(string linkId, CancellationToken cancel)
    {
        while (true)
        {
            Task linksChanged = service.Links.Changed.NextAsync();
            PlanFeed? feed = service.Links.FeedOf(linkId);
            Task planChanged = feed?.Changed.NextAsync() ?? linksChanged;
            if (NextResponseOf(feed) is { } response)
            {
                _hasResponded = true;
                return response;
            }

            await Task.WhenAny(linksChanged, planChanged).WaitAsync(cancel);
        }
    }

    private FollowResponse? NextResponseOf(PlanFeed? feed)
    {
        // A link that has ended still owes its last plan, since the hardware keeps that one.
        PlanFeed? source = feed ?? _feed;
        if (source?.Newest is { } plan && (source != _feed || plan.PlanId != _planId))
        {
            var response = new FollowResponse { Plan = plan, Link = source == _feed ? null : source.Link };
            (_feed, _planId) = (source, plan.PlanId);
            return response;
        }

        if (feed is null && (_feed is not null || !_hasResponded))
        {
            _feed = null;
            return new FollowResponse();
        }

        return null;
    }
}
