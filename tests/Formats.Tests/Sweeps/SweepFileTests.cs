using System.Numerics;
using System.Text;
using XlIrsRx.Contract;
using XlIrsRx.Formats.Sweeps;
using XlIrsRx.Formats.Tables;
using XlIrsRx.Replay.Inputs;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Formats.Tests.Sweeps;

/// <summary>Every good file here has an S21 of 0.1j at 5.8 GHz, and of -0.01 at 5.85 GHz.</summary>
public sealed class SweepFileTests : IDisposable
{
    private const string TwoPorts = "5.8 1 0 0 .1 2 0 3 0\n5.85 1 0 -.01 0 2 0 3 0\n";
    private const string Plain = "Freq(Hz),S21(REAL),S21(IMAG)\n5800000000,0,0.1\n5850000000,-0.01,0\n";

    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("a.s2p", "! An analyser\n# GHz S RI R 50\n" + TwoPorts)]
    [InlineData("a.txt", "# ghz s ri r 50\n" + TwoPorts)]
    [InlineData("A.S2P", "# GHz S RI R 50\n" + TwoPorts + "! Noise\n5.8 0.7 0.6 69 0.4\n")]
    [InlineData("a.s2p", "# S\n5.8 1 0 .1 90 2 0 3 0\n5.85 1 0 .01 180 2 0 3 0")]
    [InlineData("a.s2p", "# MHz S MA R 50\r\n5800\t1 0 0,1 90 2 0 3 0 ! first\r\n\r\n5850 1 0 0,01 -180 2 0 3 0\r\n")]
    [InlineData("a.s2p", "# DB R 75 kHz\n5.8E+06 0 0 -20 90 0 0 -inf 0\n5.85E+06 0 0 -40 180 0 0 0 0\n")]
    [InlineData("a.s2p", "# Hz S RI R 50\n5.8e9 1 0 0 .1\n 2 0 3 0\n5.85e9 1 0 -.01 0\n 2 0 3 0\n")]
    [InlineData(
        "a.ts",
        "[Version] 2.0\n# GHz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n[Reference]\n50 50\n"
        + "[Number of Frequencies] 2\n[Network Data]\n5.8 1 0 2 0 0 .1 3 0\n5.85 1 0 2 0 -.01 0 3 0\n[End]\n")]
    [InlineData(
        "a.ts",
        "[Version] 2.0\n# GHz S RI\n[Number of Ports] 2\n[Matrix Format] Upper\n[Network Data]\n"
        + "5.8 1 0 0 .1 3 0\n5.85 1 0 -.01 0 3 0\n")]
    [InlineData("a.s2p", "# GHz S RI R (50+0j)\n" + TwoPorts)]
    [InlineData("a.s2p", "# GHz R 50.0 + 1e-3j (75-2j) S RI\n" + TwoPorts)]
    [InlineData("a.s2p", "# GHz S RI\n5.85 1 0 -.01 0 2 0 3 0\n" + TwoPorts)]
    [InlineData("a.csv", Plain)]
    [InlineData("a.csv", "FREQ[HZ];RETRC1_S21;imtrc1_s21\n5.8e9;0;0.1\n5.85e9;-0.01;0\n")]
    [InlineData("a.csv", "freq[Hz];reTrc1_S21;imTrc1_S21;\n5.8e9;0;0.1;\n5.85e9;-0.01;0;\n")]
    [InlineData("a.csv", "FreqGHz,dbTrc1_S21,angTrc1_S21,Time(s)\n5.85,-40,180,x\n5.8,-20,90,y\n")]
    [InlineData(
        "a.csv",
        "!CSV A.01.01\n!Date: Monday, March 02, 2026\n\nBEGIN CH1_DATA\nFreq(Hz),S21(DB),S21(DEG),S11(DB),S11(DEG)\n"
        + "5800000000,-20,90,-3,4\n5850000000,-40,180,-3,4\nEND\n")]
    [InlineData("a.csv", "# Version 1.00\n#\nfreq[Hz];re:Trc1_S21;im:Trc1_S21;\n5,8E+009;0;0,1;\n5,85E+009;-0,01;0;\n")]
    [InlineData("a.csv", "!PARAMETER: S21\nPNT,FREQ1.GHZ,LOGMAG1,PHASE1.DEG\n1,5.8,-20,90\n2,5.85,-40,180\n")]
    [InlineData("a.csv", "! DATA Freq,S21 Real,S21 Imag\n! FREQ UNIT MHz\nBEGIN\n5800,0,.1\n5850,-.01,0\nEND\n")]
    [InlineData("a.csv", "Frequency (MHz)\tS21 Lin\tS21 Phase (rad)\n5800\t.1\t1.570796327\n5850\t.01\t3.141592654\n")]
    [InlineData("a.csv", "sep=;\n\"Freq (MHz)\";\"Re\";\"Im\"\n\"5.800\";\"0\";\"0,1\"\n5.850;\u22120,01;0\n;;\n")]
    [InlineData("a.csv", "Freq (MHz),Re,Im\n\"5,800\",0,0.1\n\"5,850\",-0.01,0\n")]
    [InlineData("a.csv", "Frequency,S21,S21\nGHz,dB,deg\n5.8,-20,90\n5.85,-40,180\n")]
    [InlineData(
        "a.csv",
        "Freq(GHz),S21(DB)\n5.8,-20\n5.85,-40\nEND\n\nBEGIN CH2_DATA\nFreq(GHz),S21(DEG)\n5.8,90\n5.85,180\nEND\n")]
    public void Read_AnyNotation_GivesTheSameTrace(string name, string text)
    {
        File.WriteAllText(_folder[name], text);

        AssertIsTheTrace(Sweep.Read(_folder[name]));
        Assert.True(Sweep.IsShownBy(File.ReadAllBytes(_folder[name])));
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("latin1")]
    public void Read_AnyEncoding_GivesTheSameTrace(string encoding)
    {
        const string Text = "f [GHz];S21 [dB];S21 [°]\r5,8;-20;90\r5,85;-40;180\r";
        File.WriteAllText(_folder["a.csv"], Text, Encoding.GetEncoding(encoding));

        AssertIsTheTrace(Sweep.Read(_folder["a.csv"]));
    }

    [Theory]
    [InlineData("Größe à 20 °C\nf [MHz];S21 [dB];S21 Phase°\n5\u00A0800,0;-20;90\n5\u00A0850,0;-40;180\n")]
    [InlineData("f [GHz];S21 Maß [dB];S21°;Delay [µs]\n5,8;-20;90;1\n5,85;-40;180;2\n")]
    public void Read_Latin1_TellsDegreesFromOtherCharacters(string text)
    {
        File.WriteAllText(_folder["a.csv"], text, Encoding.Latin1);

        AssertIsTheTrace(Sweep.Read(_folder["a.csv"]));
    }

    [Fact]
    public void Read_Receivers_AreTracesWhoseRatioIsTheTransmission()
    {
        File.WriteAllText(
            _folder["a.csv"], "Freq(Hz),\"B,1\"(REAL),\"B,1\"(IMAG),\"R1,1\"(REAL),\"R1,1\"(IMAG)\n5.8e9,0,1,0,2\n");

        Sweep sweep = Sweep.Read(_folder["a.csv"]);

        Assert.Equal(["B,1", "R1,1"], sweep.Traces.Keys);
        Assert.Equal([Complex.ImaginaryOne], sweep.Find("B,1")!);
        Assert.Equal((0.5, 0.5), (sweep.Find("S21")![0], sweep.Find("B/R1,1")![0]));
        Assert.Null(sweep.Find("S11"));
    }

    [Fact]
    public void Read_Utf16WithoutItsMark_SaysSo()
    {
        File.WriteAllBytes(_folder["a.csv"], Encoding.Unicode.GetBytes("f [GHz];re;im\n5,8;0;1\n"));

        var refusal = Assert.Throws<InputException>(() => Sweep.Read(_folder["a.csv"]));

        Assert.EndsWith("or UTF-16 without a byte order mark", refusal.Message);
    }

    [Fact]
    public void Match_LabelsInLatin1_FindTheirSweeps()
    {
        File.WriteAllText(_folder["labels.csv"], "Tür\nBüro\n", Encoding.Latin1);
        string[] labels = [.. TextFile.Lines(_folder["labels.csv"]).Select(line => line.Text)];

        Assert.Equal(["tür.s2p", "büro.s2p"], SweepOrder.Match(["büro.s2p", "tür.s2p"], labels, "", Assert.Fail));
    }

    [Theory]
    [InlineData("a.s4p")]
    [InlineData("a.txt")]
    public void Read_FourPorts_GoRowByRow(string name)
    {
        static string Row(int row) => string.Join(' ', Enumerable.Range(1, 4).Select(column => $"{row} {column}"));
        string matrix = string.Join("\n  ", Enumerable.Range(1, 4).Select(Row));
        File.WriteAllText(_folder[name], $"# GHz S RI R 50\n5.8 {matrix}\n5.9 {matrix}\n");

        Sweep sweep = Sweep.Read(_folder[name]);

        Assert.Equal(16, sweep.Traces.Count);
        Assert.All(sweep.Traces, trace => Assert.Equal($"S{trace.Value[1].Real}{trace.Value[1].Imaginary}", trace.Key));
    }

    [Theory]
    [InlineData("a.s2p", TwoPorts, "line 1: expected an option line before it")]
    [InlineData("a.s2p", "# GHz Z RI\n" + TwoPorts, "line 1: it holds Z-parameters")]
    [InlineData("a.s2p", "# GHz S IR\n" + TwoPorts, "line 1: 'IR' is no option")]
    [InlineData("a.s2p", "# GHz S RI\n" + TwoPorts + "5.9 1 0 2", "line 4: the point is cut short; expected 9")]
    [InlineData("a.s2p", "# GHz S RI\n5.7 1 0 2\n" + TwoPorts, "line 2: the point is misshapen")]
    [InlineData("a.s2p", "# GHz S RI\n5.7 1 0 2 O 0 0 0 0\n", "line 2: 'O' is not a number")]
    [InlineData("a.s4p", "# GHz S RI\n" + TwoPorts, "expected 33 numbers for 4 ports")]
    [InlineData("a.s2p", "# GHz S RI\n", "has no points")]
    [InlineData("a.s2p", "# s S RI R 50\n" + TwoPorts, "line 1: it is a sweep over time or power")]
    [InlineData("a.s2p", "# dBm S RI R 50\n" + TwoPorts, "line 1: it is a sweep over time or power")]
    [InlineData("a.csv", "time[s];re:Trc1_S21;im:Trc1_S21\n5.8;0;1\n", "line 1: it is a sweep over time or power")]
    [InlineData("a.csv", "Stimulus(s),Re,Im\n5.8,0,1\n5.9,0,1\n", "line 1: it is a sweep over time or power")]
    [InlineData("a.csv", "Stimulus,Re,Im\n0,0,1\n5.9,0,1\n", "it is a sweep over time or power")]
    [InlineData("a.csv", "Freq(GHz),Re,Im\n5.8,0,1\n5.8,1,0\n", "it is a sweep over time or power")]
    [InlineData("a.csv", "Freq,Re,Im\n5.8,0,1.25e-03\n5.9,1,-2.5", "line 3: the file seems to be cut short")]
    [InlineData("a.s1p", "# GHz S RI\n5.8 0 1.25e-03\n5.9 1 -2.5e-0", "line 3: the file seems to be cut short")]
    [InlineData("a.csv", "5.8,0,1\n5.9,0,1\n", "is no sweep: expected numbers under headings such as")]
    [InlineData("a.csv", "Freq(Hz),S21(DB)\n5.8,-20\n", "has no trace with both its magnitude and its phase")]
    [InlineData("a.csv", "Freq(Hz),S21 dB,S21 Phase\n5.8,-20,1.5\n", "may be in degrees or radians")]
    [InlineData("a.csv", "Frequency, Formatted Data, Formatted Data\n5.8,1,2\n", "found 'Frequency', 'Formatted Data'")]
    [InlineData("a.csv", "Freq(Hz),Re,Im,Re,Im\n5.8,1,2,3,4\n", "'Re' and 'Re' differ")]
    [InlineData("a.csv", Plain + "5900000000,0.5", "line 4: S21(IMAG) is empty; expected a number")]
    [InlineData("a.csv", Plain + "5900000000,0,5,0,5", "line 4: it has 5 cells; expected 3")]
    [InlineData("a.csv", Plain + "5900000000,NaN,0", "line 4: S21(REAL) is NaN")]
    [InlineData("a.csv", Plain + "inf,0,0", "line 4: Freq(Hz) is Infinity; expected a finite number")]
    [InlineData("a.csv", Plain + "#DIV/0!,0,0", "line 4: Freq(Hz) is '#DIV/0!'; expected a number")]
    [InlineData("a.csv", "Freq;Re;Im\n5.800;0,5;1.5e-3\n", "is '5.800'; expected no mark between thousands")]
    [InlineData("a.s2p", "# GHz S RI\n5.7 1 0 inf 0 0 0 0 0\n", "point 1 of S21 is not finite")]
    [InlineData("a.csv", "PK\u0003\u0004\0\0", "it is a workbook; save it as CSV")]
    public void Read_MisshapenOrAmbiguous_NamesTheFileAndTheCause(string name, string text, string complaint)
    {
        File.WriteAllText(_folder[name], text);

        string message = Assert.Throws<InputException>(() => Sweep.Read(_folder[name])).Message;

        Assert.StartsWith(_folder[name], message);
        Assert.Contains(complaint, message);
    }

    [Theory]
    [InlineData("The frequency was too low, so we ran it again.\n3 boards, 2 horns\n")]
    [InlineData("source,frame,doppler_hz\nfreq-test.mcap,0,1\nfreq-test.mcap,1,1\n")]
    [InlineData("frame,user,element,antenna,baseband_hz,re,im\n0,0,0,0,-1e6,1,0\n")]
    public void IsShownBy_NotesAndResults_IsFalse(string text) =>
        Assert.False(Sweep.IsShownBy(Encoding.UTF8.GetBytes(text)));

    [Theory]
    [InlineData("bench-link.json")]
    [InlineData("commented-link.json")]
    [InlineData("paper-link.json")]
    public void ALinkFile_IsNoSweep_AndIsSentToItsOption(string name)
    {
        string path = Path.Combine(Peer.Checkout, "examples", name);

        Assert.EndsWith("goes after --link", Assert.Throws<InputException>(() => InputKind.Of(path)).Message);
    }

    private static void AssertIsTheTrace(Sweep sweep)
    {
        Assert.Equal([5.8e9, 5.85e9], sweep.Frequencies.Select(each => Math.Round(each * sweep.UnitHz!.Value)));
        Assert.InRange((sweep.Traces["S21"][0] - new Complex(0, 0.1)).Magnitude, 0, 1e-9);
        Assert.InRange((sweep.Traces["S21"][1] + 0.01).Magnitude, 0, 1e-9);
    }
}
