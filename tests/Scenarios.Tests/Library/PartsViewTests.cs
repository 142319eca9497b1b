using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Pipeline;
using XlIrsRx.Scenarios.Tests.Experiments;
using XlIrsRx.Simulator;
using XlIrsRx.Simulator.Hardware;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.Scenarios.Tests.Library;

/// <summary>Whether what a tracker or a designer from outside is shown means what its comments say.</summary>
public sealed class PartsViewTests
{
    [Theory]
    [InlineData("wideband")]
    [InlineData("direct")]
    public void Observation_LessTheSignalModelOfTheTrackedPaths_LeavesItsStatedNoise(string scene)
    {
        var radio = new SimulatedRadio(scene);
        List<double> residuals = [];
        using var session = new LinkSession(radio.Link, new()
        {
            Tracker = link => new WrappedTracker(link)
            {
                Updated = (frame, estimate) => residuals.Add(NormalisedResidual(link, frame, estimate)),
            },
        });

        for (int frame = 0; frame < 30; frame++)
        {
            session.Process(radio.Transmit(session.Plan));
        }

        // Aimed pilots are some 30 dB above the noise, and the fit takes up a tenth of it.
        Assert.InRange(residuals[20..].Average(), 0.7, 1.3);
    }

    [Fact]
    public void Covariance_OfTheDefaultTracker_MatchesItsTrueErrors()
    {
        Dictionary<PathParameter, List<double>> squares = Enum.GetValues<PathParameter>()
            .Except([PathParameter.V])
            .ToDictionary(parameter => parameter, _ => new List<double>());
        for (int seed = 1; seed <= 12; seed++)
        {
            Scene scene = KnownFrames.ThreePaths(snrDb: 10, seed);
            var radio = new Transmitter(scene);
            using var session = new LinkSession(scene.Link with { Seed = (ulong)seed });
            for (ulong frame = 0; frame <= 5; frame++)
            {
                session.Process(radio.Transmit(frame, session.Plan));
            }

            ChannelEstimate estimate = session.Estimates[0];
            foreach (ChannelPath truth in new TrueChannel(scene).PathsAt(user: 0, frame: 5))
            {
                ChannelPath path = estimate.Paths.ToArray().MinBy(each => Math.Abs(each.Source.U - truth.Source.U));
                Assert.Equal(0, estimate.Covariance!.Between(path, PathParameter.V, path, PathParameter.U));
                foreach ((PathParameter parameter, List<double> all) in squares)
                {
                    double variance = estimate.Covariance.Between(path, parameter, path, parameter);
                    all.Add(ErrorOf(parameter, path, truth).Squared() / variance);
                }
            }
        }

        // The filter allows for more motion than this scene has, so it may overstate an error. A wrong unit would be
        // out by many powers of ten.
        Assert.All(squares, each => Assert.InRange(each.Value.Average(), 0.05, 3));
    }

    private static double ErrorOf(PathParameter parameter, ChannelPath path, ChannelPath truth) => parameter switch
    {
        PathParameter.GainMagnitude => path.Gain.Magnitude - truth.Gain.Magnitude,
        PathParameter.GainPhaseRadians => (path.Gain / truth.Gain).Phase,
        PathParameter.DelaySeconds => path.DelaySeconds - truth.DelaySeconds,
        PathParameter.DopplerHz => path.DopplerHz - truth.DopplerHz,
        PathParameter.U => path.Source.U - truth.Source.U,
        PathParameter.InverseRangePerMetre => path.Source.InverseRangePerMetre - truth.Source.InverseRangePerMetre,
        _ => path.UserCosine - truth.UserCosine,
    };

    private static double NormalisedResidual(Link link, Observation frame, ChannelEstimate estimate)
    {
        (var model, double[] hz, double sum) = (new SignalModel(link), link.PilotFrequenciesHz(0), 0);
        Complex[] surface = new Complex[link.Surface.Elements], samples = new Complex[hz.Length];
        var precoder = new Complex[link.Users[0].Array.Antennas];
        for (int pilot = 0; pilot < frame.PilotCount; pilot++)
        {
            frame.CopySurface(pilot, surface);
            frame.CopyPrecoder(pilot, precoder);
            frame.CopySamples(pilot, samples);
            for (int m = 0; m < hz.Length; m++)
            {
                Complex left = frame.GainScale * samples[m];
                foreach (ChannelPath path in estimate.Paths)
                {
                    left -= model.Sample(0, path, surface, precoder, hz[m], frame.OffsetSeconds(pilot));
                }

                sum += (left.Magnitude / frame.GainScale * frame.SampleWeights(pilot)[m]).Squared();
            }
        }

        Assert.Throws<ArgumentOutOfRangeException>(() => frame.OffsetSeconds(frame.PilotCount));
        return sum / (frame.PilotCount * hz.Length * frame.NoiseVariance);
    }
}
