namespace XlIrsRx.Units.Tests.Core.Kernels;

/// <summary>The base of tests that run a kernel at each <see cref="Width"/>.</summary>
public abstract class AtEveryWidth
{
    public static TheoryData<Width> Widths => new(Enum.GetValues<Width>());
}
