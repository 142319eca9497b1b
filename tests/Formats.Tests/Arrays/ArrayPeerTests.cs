using System.Numerics;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Links;
using XlIrsRx.Formats.Pilots;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Formats.Tests.Arrays;

public sealed class ArrayPeerTests : IDisposable
{
    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [PeerFact(PeerScripts.Python)]
    public async Task Read_WhatNumPySciPyAndH5pyWrite_GivesTheSamePilots()
    {
        await PeerScripts.RunAsync("write_arrays.py", _folder.Path);

        // NumPy's entries are zip64 however small they are, with FFFFFFFF for their sizes.
        Assert.Equal([255, 255, 255, 255], File.ReadAllBytes(_folder["stored.npz"])[18..22]);
        Assert.All(
            [
                "stored.npz", "deflated.npz", "fortran.npz", "fortran-deflated.npz", "narrow-big-endian.npz",
                "plain.mat", "compressed.mat", "contiguous.mat", "chunked.mat",
            ],
            name => Assert.Equal(Counted.Expected(), Counted.Read(Counted.Link(), _folder[name])));
        Assert.Equal(Counted.Expected(), Counted.Read(Counted.Link(), Directory.GetFiles(_folder.Path, "*.npy")));
        Assert.Equal(new Complex(999, -999.5), Replays.Values(_folder["latest.mat"], "a0")[^1]);
        Assert.EndsWith(
            "save it in the earliest format",
            Assert.Throws<InputException>(() => Replays.Values(_folder["latest.mat"], "a1")).Message);
        Assert.EndsWith(
            "objects.npz: y is of type object; expected a plain array of numbers", RefusalOf("objects.npz"));
        Assert.EndsWith("If it is a field of capture, save that with -struct", RefusalOf("struct.mat"));
    }

    [PeerFact(PeerScripts.Octave)]
    public async Task Read_WhatOctaveWrites_GivesTheSamePilots()
    {
        await PeerScripts.RunAsync("write_arrays.m", _folder.Path);
        List<string> warnings = [];
        using var workspace = new ArrayCapture([_folder["workspace.mat"]], Counted.Link().ToLink(), warnings.Add);

        Assert.Equal(Counted.Expected(), Counted.Read(Counted.Link(), _folder["v6.mat"]));
        Assert.Equal(Counted.Expected(), Counted.Read(Counted.Link(), _folder["v7.mat"]));
        Assert.Equal(Counted.Expected(), workspace.Read(stripped: false));
        Assert.Contains("workspace.mat: not read: note, runs, bench, mask.", Assert.Single(warnings));
        Assert.EndsWith("text.mat: it is in Octave's own format; save it with -v7", RefusalOf("text.mat"));
    }

    [PeerTheory(PeerScripts.Python)]
    [InlineData("ours.npz")]
    [InlineData("ours.mat")]
    [InlineData("ours73.mat")]
    public Task Write_EveryType_IsReadByNumPySciPyAndH5py(string name) =>
        PeerScripts.AssertReadsAlikeAsync("print_arrays.py", Named.Save(_folder[name], EveryType()));

    [PeerFact(PeerScripts.Octave)]
    public Task Write_EveryType_IsReadByOctave() =>
        PeerScripts.AssertReadsAlikeAsync("print_arrays.m", Named.Save(_folder["ours.mat"], EveryType()));

    private static Named[] EveryType() =>
    [
        .. Counted.Arrays(),
        Named.Of("single", [3, 1, 5], index => new Vector2(index, 0.25f)),
        Named.Of("flags", [2, 3], index => index % 4 == 0),
        Named.Of("large", [3], index => (1UL << 63) + ((ulong)index << 20)),
        Named.Of("none", [2, 0], index => 0.0),
        new("words", (writer, name) => writer.AddText(name, "Dach Süd")),
        new("nothing", (writer, name) => writer.AddText(name, "")),
    ];

    private string RefusalOf(string name) =>
        Assert.Throws<InputException>(() => new ArrayCapture([_folder[name]], Counted.Link().ToLink(), _ => { }))
            .Message;
}
