using MathNet.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Frontend.Ofdm;

namespace XlIrsRx.Units.Tests.Frontend.Ofdm;

public class DemodulatorTests
{
    public static TheoryData<string> References => ["none", "chain", "pattern"];

    [Theory]
    [InlineData(0)]
    [InlineData(17.5)]
    [InlineData(63.2)]
    [InlineData(79.9)]
    public void OnASharedClock_PilotsAreTheChannel_WithTheFirstPathAtTheMargin(double start)
    {
        var session = new Session(Links.Bench(chains: 2), PhaseReference.None, seed: 1, new Clocks(StartSample: start));
        Assert.Equal(8, session.Frame().Length);
        Assert.Equal(8, session.Frame().Length);

        // Averaging 40 symbols at 30 dB leaves -47 dB of these paths' power.
        (double errorDb, double firstPath) = session.Score();
        Assert.InRange(errorDb, -49, -45);
        Assert.InRange(firstPath, 2, 2.8);
        Assert.Equal(0, session.Demodulator.Clocks(0).DriftPpm);
    }

    [Theory]
    [InlineData(64, 16, 6, 1, 53)]
    [InlineData(64, 0, 6, 1, 53)]
    [InlineData(64, 16, 0, 1, 64)]
    [InlineData(128, 32, 2, 4, 31)]
    [InlineData(128, 32, 0, 4, 32)]
    [InlineData(96, 18, 50, 1, 40)]
    [InlineData(75, 15, 5, 2, 33)]
    public void AnyGridAndComb_IsDemodulated(int size, int prefix, int first, int step, int count)
    {
        Link link = Links.Of(size, prefix, 20e6, chains: 1, Links.Comb(first, step, count));
        var session =
            new Session(link, PhaseReference.OnChain(1), seed: 2, new Clocks(9e3, 4, 0.5, 41.3)) { Symbols = 20 };

        Assert.Equal(8, session.Frame().Length);
        Assert.InRange(session.Score().ErrorDb, -50, -38);
        Assert.InRange(session.Score().FirstPathSamples, 0.5, 6);
    }

    // The lines are 25 kHz apart and the subcarriers 31.25 kHz, so that at 125 kHz the two coincide.
    [Theory]
    [InlineData(300)]
    [InlineData(-12_400)]
    [InlineData(31_250)]
    [InlineData(-125_000)]
    [InlineData(260_000)]
    public void AFrequencyOffset_IsFoundAndRemoved_BeyondTheSubcarrierSpacing(double offsetHz)
    {
        var session =
            new Session(Links.Bench(), PhaseReference.Pattern, seed: 3, new Clocks(offsetHz, StartSample: 9.4));

        Assert.Equal(8, session.Frame().Length);
        Assert.Equal(offsetHz, session.Demodulator.Clocks(0).FrequencyOffsetHz, tolerance: 1);
        Assert.InRange(session.Score().ErrorDb, -50, -42);
    }

    [Theory]
    [InlineData("chain", 40)]
    [InlineData("pattern", -40)]
    [InlineData("pattern", 0.5)]
    public void DriftOfManySymbols_IsFollowed(string reference, double ppm)
    {
        var clocks = new Clocks(2000, ppm, StartSample: 30);
        var session = new Session(Links.Bench(), Reference(reference), seed: 4, clocks) { GapSeconds = 0.06 };
        for (int frame = 0; frame < 5; frame++)
        {
            Assert.Equal(8, session.Frame().Length);
        }

        Assert.Equal(ppm, session.Demodulator.Clocks(0).DriftPpm, tolerance: 0.05);
        Assert.InRange(session.Score().ErrorDb, -50, -38);
    }

    [Fact]
    public void WithoutAReference_SteadyOffsetAndDrift_AreRemoved()
    {
        var clocks = new Clocks(-7300, 25, StartSample: 30);
        var session =
            new Session(Links.Bench(), PhaseReference.None, seed: 5, clocks) { GapSeconds = 0, Symbols = 100 };
        for (int frame = 0; frame < 10; frame++)
        {
            session.Forget();
            Assert.Equal(8, session.Frame().Length);
            Assert.InRange(session.Score().ErrorDb, -55, -35);
            Assert.InRange(session.Score().FirstPathSamples, 2, 2.8);
        }
    }

    [Fact]
    public void AReferenceChain_RemovesWanderOfWholeTurns()
    {
        var clocks = new Clocks(5000, 2, WanderRadians: 2);
        var session = new Session(Links.Bench(chains: 2), PhaseReference.OnChain(1), seed: 6, clocks);
        session.Frame();
        session.Frame();

        Assert.InRange(session.Score().ErrorDb, -50, -24);
    }

    [Fact]
    public void AReferencePattern_LeavesTheWanderBetweenItsVisits_AndSaysHowMuch()
    {
        var clocks = new Clocks(5000, 2, WanderRadians: 0.1);
        var compensated = new Session(Links.Bench(), PhaseReference.Pattern, seed: 7, clocks);
        var left = new Session(Links.Bench(), PhaseReference.None, seed: 7, clocks);
        compensated.Frame(48);
        left.Frame(48);

        // Midway between two points 20 ms apart, the walk deviates from their mean by 0.07 rad: -23 dB.
        Assert.InRange(compensated.Score().ErrorDb, -26, -21);
        Assert.InRange(compensated.Demodulator.Clocks(0).PhaseErrorRadians, 0.05, 0.1);
        Assert.InRange(left.Score().ErrorDb, -15, 5);
    }

    [Theory]
    [MemberData(nameof(References))]
    public void BelowTheNoise_TheWaveformIsStillFound(string reference)
    {
        var clocks = new Clocks(reference == "none" ? 0 : 3000, StartSample: 50.5);
        var session = new Session(Links.Bench(), Reference(reference), seed: 8, clocks) { SnrDb = -5, Symbols = 200 };

        Assert.Equal(8, session.Frame().Length);
        Assert.InRange(session.Score().ErrorDb, -21, -17);
    }

    [Theory]
    [MemberData(nameof(References))]
    public void LostSamples_CostTheirPilot_AndShiftNoLaterOne(string reference)
    {
        var session = new Session(Links.Bench(), Reference(reference), seed: 9, new Clocks(StartSample: 12));
        session.Mishap = (pilot, samples) => pilot == 3 ? null : samples;
        Assert.Equal([0, 1, 2, 4, 5, 6, 7], session.Frame());
        session.Mishap = (_, samples) => samples;
        Assert.Equal(8, session.Frame().Length);

        Assert.Equal(WindowFault.LostSamples, Assert.Single(session.Faults, fault => fault != WindowFault.None));
        Assert.InRange(session.Score().ErrorDb, -50, -42);
    }

    [Theory]
    [InlineData("chain", 1003)]
    [InlineData("chain", 2)]
    [InlineData("pattern", 1021)]
    [InlineData("none", 1003)]
    public void AnUnmarkedLoss_IsNoticed_AndTheTimingFoundAgain(string reference, int lost)
    {
        var session = new Session(Links.Bench(), Reference(reference), seed: 10, new Clocks(StartSample: 12));
        session.Frame();
        session.Unmarked = lost;
        if (reference == "none")
        {
            session.Forget();
        }

        Assert.InRange(session.Frame().Length, 6, 7);
        Assert.Equal(8, session.Frame().Length);
        Assert.Equal(WindowFault.Slipped, Assert.Single(session.Faults, fault => fault != WindowFault.None));
        Assert.InRange(session.Score().ErrorDb, -50, -42);
    }

    [Fact]
    public void ABreakWithinAWindow_CostsThatPilot()
    {
        var session = new Session(Links.Bench(), PhaseReference.OnChain(0), seed: 11, new Clocks()) { Symbols = 80 };
        session.Mishap = (pilot, samples) => pilot == 2 ? [.. samples[..8000], .. samples[8066..]] : samples;

        Assert.Equal([0, 1, 3, 4, 5, 6, 7], session.Frame());
        Assert.InRange(session.Score().ErrorDb, -53, -42);
    }

    [Theory]
    [InlineData(float.NaN, 0)]
    [InlineData(float.NaN, 4)]
    [InlineData(float.PositiveInfinity, 4)]
    [InlineData(1e30f, 4)]
    public void SamplesThatAreNoNumbers_CostOnlyTheirPilot(float value, int spoilt)
    {
        var session = new Session(Links.Bench(), PhaseReference.None, seed: 12, new Clocks());
        session.Mishap = (pilot, samples) => pilot == spoilt
            ? [.. samples.Select((sample, n) => n is > 900 and < 990 ? new Complex32(value, 0) : sample)]
            : samples;

        Assert.Equal(Enumerable.Range(0, 8).Except([spoilt]), session.Frame());
        Assert.InRange(session.Score().ErrorDb, -50, -42);
    }

    [Theory]
    [InlineData("noise")]
    [InlineData("zeros")]
    [InlineData("tone")]
    [InlineData("half the rate")]
    public void AnotherSignal_GivesNoPilots(string signal)
    {
        var session = new Session(Links.Bench(), PhaseReference.None, seed: 13, new Clocks())
        {
            SnrDb = signal == "noise" ? -100 : 30,
        };
        session.Mishap = (_, samples) => signal switch
        {
            "zeros" => new Complex32[samples.Length],
            "tone" => [.. samples.Select((_, n) => Complex32.FromPolarCoordinates(1, 0.7f * n))],
            "half the rate" => [.. samples.Select((_, n) => samples[n / 2])],
            _ => samples,
        };

        Assert.Empty(session.Frame(20));
        Assert.All(session.Faults, fault => Assert.Equal(WindowFault.NoSignal, fault));
    }

    [Fact]
    public void TheReceiversOwnLeakage_DoesNotHideTheWaveform()
    {
        var session = new Session(Links.Bench(), PhaseReference.OnChain(1), seed: 14, new Clocks(7000, StartSample: 3));
        session.Mishap = (_, samples) => [.. samples.Select(sample => sample + 1)];

        Assert.Equal(8, session.Frame().Length);
        Assert.InRange(session.Score().ErrorDb, -50, -20);
    }

    [Theory]
    [InlineData("chain")]
    [InlineData("pattern")]
    public void EachUser_HasItsOwnClocks(string reference)
    {
        Link link = Links.Of(64, 16, 20e6, chains: 1, Links.Comb(6, 2, 26), Links.Comb(7, 2, 26));
        Clocks[] clocks = [new(4000, StartSample: 20), new(-9000, StartSample: 21.5)];
        var session = new Session(link, Reference(reference), seed: 15, clocks) { Symbols = 200, GapSeconds = 1e-3 };

        Assert.Equal(4, session.Frame(4).Length);
        for (int user = 0; user < 2; user++)
        {
            Assert.Equal(clocks[user].OffsetHz, session.Demodulator.Clocks(user).FrequencyOffsetHz, tolerance: 20);
            Assert.InRange(session.Score(user).ErrorDb, -60, -30);
        }
    }

    [Fact]
    public void ASilentUser_CostsTheOtherNothing()
    {
        Link link = Links.Of(64, 16, 20e6, chains: 1, Links.Comb(6, 2, 26), Links.Comb(7, 2, 26));
        var session = new Session(link, PhaseReference.None, seed: 16, new Clocks(StartSample: 20));

        Assert.Equal(8, session.Frame().Length);
        Assert.InRange(session.Score(0).ErrorDb, -50, -42);
        Assert.Equal(0, session.Score(1).ErrorDb, tolerance: 0.01);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void TheShortestWindow_AndTheNarrowestCombs_Work(int subcarriers)
    {
        Link link = Links.Of(64, 16, 20e6, chains: 1, Links.Comb(40, 3, subcarriers));
        var session =
            new Session(link, PhaseReference.OnChain(0), seed: 17, new Clocks(500)) { Symbols = 2, SnrDb = 50 };

        Assert.Equal(8, session.Frame().Length);
        Assert.InRange(session.Score().ErrorDb, -70, -20);
    }

    [Fact]
    public void AnotherSampleRate_IsRefused()
    {
        Assert.Null(Demodulator.RateFault(Links.Bench(), 2e6 + 0.3));
        Assert.Equal(
            "the sample rate must be the link's 2000000 Hz (carrier.subcarrier_count x "
                + "carrier.subcarrier_spacing_hz), but is 1920000 Hz",
            Demodulator.RateFault(Links.Bench(), 1.92e6));
        Assert.NotNull(Demodulator.RateFault(Links.Bench(), double.NaN));
    }

    [Fact]
    public void ChainsThatDoNotSuitTheLink_AreRefused()
    {
        Link link = Links.Bench(chains: 2);
        Link steered = link with { Users = [link.Users[0] with { Array = new AntennaArray(4, 0.03, 8) }] };

        Assert.Null(Demodulator.ChainFault(link, PhaseReference.OnChain(2), 3));
        Assert.Contains("must be 3", Demodulator.ChainFault(link, PhaseReference.OnChain(2), 2));
        Assert.Contains("must be 2", Demodulator.ChainFault(link, PhaseReference.Pattern, 3));
        Assert.Contains("from 0 to 2", Demodulator.ChainFault(link, PhaseReference.OnChain(3), 3));
        Assert.Contains("one antenna", Demodulator.ChainFault(steered, PhaseReference.OnChain(0), 3));
    }

    private static PhaseReference Reference(string name) => name switch
    {
        "chain" => PhaseReference.OnChain(0),
        "pattern" => PhaseReference.Pattern,
        _ => PhaseReference.None,
    };
}
