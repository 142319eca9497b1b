using CsCheck;

namespace XlIrsRx.Formats.Tests.Properties;

/// <summary>Runs CsCheck on the same cases every time. Its own <c>seed</c> fixes only the first of them.</summary>
internal static class Property
{
    private const int ShrinkingSteps = 500;

    /// <summary>Multiplies the number of cases, for a longer search by hand.</summary>
    private static readonly int Rounds =
        int.TryParse(Environment.GetEnvironmentVariable("XLIRSRX_TEST_ROUNDS"), out int rounds) ? rounds : 1;

    /// <summary>A case that fails is shrunk, and shown with its seed.</summary>
    public static void ForAll<T>(this Gen<T> gen, int cases, Action<T> assert)
    {
        var random = new PCG(stream: 1, seed: 1);
        for (int number = 0; number < cases * Rounds; number++)
        {
            string seed = random.ToString();
            if (Record.Exception(() => assert(gen.Generate(random, null, out _))) is { } fault)
            {
                gen.Sample(assert, seed: seed, iter: ShrinkingSteps, threads: 1);
                Assert.Fail($"The case of seed {seed} failed only once: {fault}");
            }
        }
    }
}
