using System.Numerics;
using XlIrsRx.Core;

namespace ExamplePlugin;

/// <summary>Aims pilots at the known paths in turn, and keeps every third random to find new ones.</summary>
/// <remarks>
/// The peak of a beam says nothing about the direction, so each beam is aimed a little beside its path, and further
/// where the tracker is unsure. One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class RoundRobinPilots : IPilotDesigner
{
    private const int ExploringStride = 3;

    // The usual offset of a beam, as a share of the way to its first null.
    private const double OffsetShare = 0.3;

    private readonly Link _link;
    private readonly SignalModel _model;
    private readonly Random _random;
    private readonly BeamQuantiser _surface;
    private readonly BeamQuantiser[] _users;
    private readonly Complex[] _response;
    private readonly Complex[] _surfaceWeights;
    private readonly Complex[][] _userWeights;
    private long _turn;

    public RoundRobinPilots(Link link)
    {
        // The link's seed makes a run repeatable.
        (_link, _model, _random) = (link, new SignalModel(link), new Random(unchecked((int)link.Seed)));
        _surface = BeamQuantiser.For(link.Surface);
        _users = [.. link.Users.Select(user => BeamQuantiser.For(user.Array))];
        (_response, _surfaceWeights) = (new Complex[link.Surface.Elements], new Complex[link.Surface.Elements]);
        _userWeights = [.. link.Users.Select(user => new Complex[user.Array.Antennas])];
    }

    public void Design(ReadOnlySpan<ChannelEstimate> estimates, PlanKind kind, ReadOnlySpan<BeamStates> pilots)
    {
        for (int pilot = 0; pilot < pilots.Length; pilot++)
        {
            // A long frame is there to find paths, so it aims at none.
            bool aims = kind == PlanKind.Track && pilot % ExploringStride != 0;
            bool isLit = false;
            Array.Clear(_surfaceWeights);
            for (int user = 0; user < _users.Length; user++)
            {
                if (aims && estimates[user].Paths is { IsEmpty: false } paths)
                {
                    isLit |= Aim(user, paths[(int)(_turn % paths.Length)], estimates[user].Covariance);
                }
                else
                {
                    Scatter(_userWeights[user]);
                }

                _users[user].Quantise(_userWeights[user], pilots[pilot].Precoders[user]);
            }

            if (!isLit)
            {
                Scatter(_surfaceWeights);
            }

            _surface.Quantise(_surfaceWeights, pilots[pilot].Surface);
            _turn += aims ? 1 : 0;
        }
    }

    /// <summary>Sets the user's beam and adds one to the surface's. Returns false for a direct path.</summary>
    private bool Aim(int user, ChannelPath path, IPathCovariance? covariance)
    {
        double Offset(PathParameter parameter, int elements, double pitchMetres)
        {
            double firstNull = _link.Carrier.WavelengthMetres / (elements * pitchMetres);
            double deviation = Math.Sqrt(Math.Max(0, covariance?.Between(path, parameter, path, parameter) ?? 0));
            return elements == 1 ? 0 : ((2 * _random.Next(2)) - 1) * Math.Max(OffsetShare * firstNull, deviation);
        }

        (AntennaArray array, Surface surface) = (_link.Users[user].Array, _link.Surface);
        double cosine = path.UserCosine + Offset(PathParameter.UserCosine, array.Antennas, array.PitchMetres);
        Span<Complex> precoder = _userWeights[user];
        _model.UserResponse(user, cosine, basebandHz: 0, precoder);
        foreach (ref Complex weight in precoder)
        {
            weight = Complex.Conjugate(weight);
        }

        if (path.Direct)
        {
            return false;
        }

        Bearing beside = path.Source with
        {
            U = path.Source.U + Offset(PathParameter.U, surface.Columns, surface.ColumnPitchMetres),
            V = path.Source.V + Offset(PathParameter.V, surface.Rows, surface.RowPitchMetres),
        };
        _model.SurfaceResponse(beside, basebandHz: 0, _response);
        for (int element = 0; element < _response.Length; element++)
        {
            _surfaceWeights[element] += Complex.Conjugate(_response[element]);
        }

        return true;
    }

    private void Scatter(Span<Complex> weights)
    {
        foreach (ref Complex weight in weights)
        {
            weight = Complex.FromPolarCoordinates(1, Math.Tau * _random.NextDouble());
        }
    }
}
