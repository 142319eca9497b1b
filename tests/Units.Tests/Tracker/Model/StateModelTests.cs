using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Units.Tests.Tracker.Model;

public sealed class StateModelTests
{
    [Fact]
    public void Table_HasOneRowForEachParameterInItsOrder() =>
        Assert.Equal(
            Enum.GetValues<Parameter>(),
            StateModel.Table(new ModelCase("planar").Link, user: 0).Select(row => row.Parameter));

    [Fact]
    public void ASeenParameter_WithNoDerivative_IsRefusedByName()
    {
        NotSupportedException error = Assert.Throws<NotSupportedException>(
            () => PathResponses.RequireDerivatives([Parameter.Amplitude, Parameter.V], ofArrays: [Parameter.U]));

        Assert.Contains("by V", error.Message, StringComparison.Ordinal);
    }
}
