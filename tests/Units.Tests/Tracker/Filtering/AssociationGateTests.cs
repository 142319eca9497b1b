using XlIrsRx.Core;
using XlIrsRx.Tracker.Filtering;
using XlIrsRx.Tracker.Model;
using XlIrsRx.Units.Tests.Tracker.Model;

namespace XlIrsRx.Units.Tests.Tracker.Filtering;

public sealed class AssociationGateTests
{
    private readonly ModelCase _scene = new("planar");

    [Theory]
    [InlineData("DelayNs", 0.25, true)]
    [InlineData("DelayNs", 0.35, false)]
    [InlineData("U", 0.35, false)]
    [InlineData("V", 0.35, false)]
    [InlineData("UserCosine", 0.35, false)]
    public void Holds_ForSurePaths_EndsAtAFractionOfACell(string parameter, double cells, bool holds)
    {
        PathState path = _scene.Paths(1)[0];

        Assert.Equal(
            holds,
            new AssociationGate(_scene.Layout).Holds(path, Moved(path, Enum.Parse<Parameter>(parameter), cells)));
    }

    [Fact]
    public void Holds_ForDirectPaths_IgnoresTheSurfaceAndNeverTakesOneOverIt()
    {
        PathState path = _scene.Paths(1)[0], direct = path with { Direct = true };
        var gate = new AssociationGate(_scene.Layout);

        Assert.Equal((true, false), (gate.Holds(direct, Moved(direct, Parameter.U, 5)), gate.Holds(direct, path)));
    }

    [Fact]
    public void IndexOfNearest_OfAnUnsurePath_ReachesFurtherOnlyWhereItIsUnsure()
    {
        PathState path = _scene.Paths(1)[0];
        PathCluster cluster = _scene.ClusterOf(path);
        PathState[] others = [Moved(path, Parameter.V, 0.5), Moved(path, Parameter.U, 1)];
        var gate = new AssociationGate(_scene.Layout);
        Assert.Equal(-1, gate.IndexOfNearest(cluster, 0, others));

        cluster.Inflate(0, Parameter.U, (path[Parameter.U] - others[1][Parameter.U]).Squared() / 4);

        Assert.Equal(1, gate.IndexOfNearest(cluster, 0, others));
    }

    private PathState Moved(PathState path, Parameter parameter, double cells)
    {
        path[parameter] += cells * Resolution.CellRadians / _scene.Layout.RadiansPer(parameter);
        return path;
    }
}
