using System.Text.Json.Nodes;
using XlIrsRx.Contract;
using XlIrsRx.Formats.Results;
using XlIrsRx.Formats.Tables;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Formats.Tests.Results;

public sealed class ResultFolderTests : IDisposable
{
    private readonly TemporaryFolder _folder = new();

    private string JournalPath => _folder["rows.csv"];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Journal_CutAtAnyByte_KeepsItsWholeRowsAndGoesOn()
    {
        byte[] whole = "name,value\né,125\nb,250\n"u8.ToArray();
        for (int length = 0; length <= whole.Length; length++)
        {
            File.WriteAllBytes(JournalPath, whole[..length]);
            List<double> read = [];

            using (CsvJournal journal = Open(read))
            {
                journal.Append(["c", 7]);
            }

            int rows = Math.Max(0, whole.AsSpan(0, length).Count((byte)'\n') - 1);
            Assert.Equal(new[] { 125.0, 250 }[..rows], read);
            Assert.Equal(["name,value", .. new[] { "é,125", "b,250" }[..rows], "c,7"], File.ReadAllLines(JournalPath));
        }
    }

    [Theory]
    [InlineData("name,value\na,x\nb,2", "line 2 of")]
    [InlineData("name,value\na,1\na,1,2\n", "line 3 of")]
    [InlineData("name,value\n\"a,1\n", "line 2 of")]
    [InlineData("my notes", "holds some other table")]
    public void Journal_ThatIsDamaged_IsRefusedAndLeftAlone(string text, string complaint)
    {
        File.WriteAllText(JournalPath, text);

        Assert.Contains(complaint, Assert.Throws<InputException>(() => Open([])).Message);
        Assert.Equal(text, File.ReadAllText(JournalPath));
    }

    [Fact]
    public void Journal_ThatIsOpen_CannotBeOpenedAgain()
    {
        using CsvJournal first = Open([]);

        Assert.Throws<IOException>(() => Open([]));
    }

    [Fact]
    public void Folder_WithOtherTerms_NamesThoseThatDiffer()
    {
        _ = new ResultFolder(_folder.Path, Terms(seed: 1));
        _ = new ResultFolder(_folder.Path, Terms(seed: 1));

        InputException refusal = Assert.Throws<InputException>(() => new ResultFolder(_folder.Path, Terms(seed: 2)));

        Assert.Contains("differ from this run in seed (", refusal.Message);
    }

    [Theory]
    [InlineData("summary.csv", "not results of ours")]
    [InlineData("run.json", "is damaged")]
    public void Folder_WithSomebodysFile_IsRefusedAndLeftAlone(string name, string complaint)
    {
        File.WriteAllText(_folder[name], "mine");

        InputException refusal = Assert.Throws<InputException>(() => new ResultFolder(_folder.Path, Terms(seed: 1)));

        Assert.Contains(complaint, refusal.Message);
        Assert.Equal("mine", File.ReadAllText(Assert.Single(Directory.GetFiles(_folder.Path))));
    }

    private static JsonObject Terms(int seed) => new() { ["seed"] = seed, ["snr"] = new JsonArray(0.0, 2.5) };

    private CsvJournal Open(List<double> values) =>
        CsvJournal.Open(JournalPath, ["name", "value"], cells => values.Add(Csv.Number(cells[1])));
}
