namespace XlIrsRx.Tracker.Inference;

/// <summary>
/// Loopy belief propagation for spins of +1 (occupied) and -1 whose prior is proportional to
/// <c>exp(-sum bias[m] s[m] + sum over edges of coupling s[m] s[m'])</c>.
/// </summary>
/// <remarks>
/// Messages are odds of +1 against -1. They are settled once without evidence, and evidence then spreads only as far
/// as it changes them, so a large field costs little more than a small one.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class IsingField
{
    private const double Tolerance = 1e-4;
    private const int MaxSweeps = 50;

    private readonly double[] _priorOdds;
    private readonly double[] _evidence;

    // Node m has the ends _firstEnd[m] up to _firstEnd[m + 1], and each end holds the message that comes in by it.
    private readonly int[] _firstEnd;
    private readonly End[] _ends;
    private readonly double[] _messages;
    private readonly double[] _restingMessages;
    private readonly Queue<int> _waiting;
    private readonly bool[] _isWaiting;

    public IsingField(IReadOnlyList<double> biases, IReadOnlyList<(int First, int Second, double Coupling)> edges)
    {
        int nodes = biases.Count;
        _priorOdds = [.. biases.Select(bias => Math.Exp(-2 * bias))];
        _evidence = [.. biases.Select(_ => 1.0)];
        _firstEnd = new int[nodes + 1];
        foreach ((int first, int second, _) in edges)
        {
            _firstEnd[first + 1]++;
            _firstEnd[second + 1]++;
        }

        for (int node = 0; node < nodes; node++)
        {
            _firstEnd[node + 1] += _firstEnd[node];
        }

        int[] next = [.. _firstEnd];
        _ends = new End[2 * edges.Count];
        foreach ((int first, int second, double coupling) in edges)
        {
            int here = next[first]++, there = next[second]++;
            _ends[here] = new End(second, there, Math.Exp(2 * coupling));
            _ends[there] = new End(first, here, Math.Exp(2 * coupling));
        }

        _messages = [.. _ends.Select(_ => 1.0)];
        _waiting = new Queue<int>(Enumerable.Range(0, nodes));
        _isWaiting = [.. biases.Select(_ => true)];
        Propagate();
        _restingMessages = [.. _messages];
    }

    /// <summary>Forgets all evidence.</summary>
    public void Reset()
    {
        _restingMessages.CopyTo(_messages, 0);
        Array.Fill(_evidence, 1);
    }

    /// <summary>Sets a node's likelihood of being occupied over that of being empty.</summary>
    public void SetEvidence(int node, double odds)
    {
        _evidence[node] = odds;
        Wake(node);
    }

    public void Propagate()
    {
        for (long left = (long)MaxSweeps * _priorOdds.Length; _waiting.TryDequeue(out int node); left--)
        {
            _isWaiting[node] = false;
            double belief = ExtrinsicOdds(node) * _evidence[node];
            for (int end = _firstEnd[node]; left > 0 && end < _firstEnd[node + 1]; end++)
            {
                (int neighbour, int opposite, double agreement) = _ends[end];
                double odds = belief / _messages[end], message = ((odds * agreement) + 1) / (odds + agreement);
                if (Math.Abs(message - _messages[opposite]) > Tolerance * message)
                {
                    _messages[opposite] = message;
                    Wake(neighbour);
                }
            }
        }
    }

    /// <summary>Returns the odds that a node is occupied, given all evidence but its own.</summary>
    public double ExtrinsicOdds(int node)
    {
        double odds = _priorOdds[node];
        for (int end = _firstEnd[node]; end < _firstEnd[node + 1]; end++)
        {
            odds *= _messages[end];
        }

        return odds;
    }

    private void Wake(int node)
    {
        if (!_isWaiting[node])
        {
            _isWaiting[node] = true;
            _waiting.Enqueue(node);
        }
    }

    private readonly record struct End(int Neighbour, int Opposite, double Agreement);
}
