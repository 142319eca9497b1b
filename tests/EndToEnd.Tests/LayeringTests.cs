using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;

namespace XlIrsRx.EndToEnd.Tests;

/// <summary>What each part may use, by the types that its compiled code names.</summary>
public sealed class LayeringTests
{
    [Theory]
    [InlineData("Core", "")]
    [InlineData("Frontend", "Core")]
    [InlineData("Tracker", "Core")]
    [InlineData("Beamforming", "Core")]
    [InlineData("Contract", "Core")]
    [InlineData("Formats", "Core Contract")]
    [InlineData("Pipeline", "Core Contract Frontend Tracker Beamforming")]
    [InlineData("Hardware", "Core Contract Frontend Formats")]
    [InlineData("Ingest", "Core Contract Pipeline Formats")]
    [InlineData("Simulator", "Core Contract Pipeline")]
    [InlineData("Replay", "Core Contract Frontend Pipeline Formats")]
    public void APart_UsesOnlyThoseBelowIt(string part, string allowed) =>
        Assert.Empty(ReferencesOf(part)
            .Where(name => name.StartsWith("XlIrsRx.", StringComparison.Ordinal))
            .Except(allowed.Split(' ').Select(name => $"XlIrsRx.{name}")));

    [Theory]
    [InlineData("Core")]
    [InlineData("Frontend")]
    [InlineData("Tracker")]
    [InlineData("Beamforming")]
    public void TheMathematics_KnowsNoWireFileThreadOrClock(string part)
    {
        string[] types = TypesNamedBy(part);

        Assert.Contains("System.Object", types);
        Assert.All(types, type => Assert.DoesNotMatch(
            @"^(Grpc\.|Google\.|System\.(IO\.|Net\.|Threading\.(Thread|Tasks|Timer)|Diagnostics\.Stopwatch|"
                + "TimeProvider|DateTime))",
            type));
    }

    [Theory]
    [InlineData("Pipeline")]
    [InlineData("Formats")]
    [InlineData("Replay")]
    [InlineData("Simulator")]
    public void APartThatServesNothing_NeedsNoAspNet(string part) =>
        Assert.DoesNotContain(ReferencesOf(part), name => name.Contains("AspNetCore", StringComparison.Ordinal));

    [Theory]
    [InlineData("Core")]
    [InlineData("Contract")]
    [InlineData("Frontend")]
    [InlineData("Tracker")]
    [InlineData("Beamforming")]
    [InlineData("Pipeline")]
    [InlineData("Simulator")]
    public void APartOfTheLibrary_LeavesItsProcessAlone(string part)
    {
        string[] members = MembersNamedBy(part);

        Assert.Contains("Object..ctor", members);
        Assert.All(members, member => Assert.DoesNotMatch(
            @"^(GC\.(Collect|TryStart)|GCSettings\.|ThreadPool\.Set|AppContext\.Set|Process\.|Environment\.(Set|Exit))",
            member));
    }

    // A simulator that shared the receiver's wavefronts would share their mistakes.
    [Fact]
    public void TheSimulator_KeepsItsOwnPhysics() =>
        Assert.All(
            TypesNamedBy("Simulator"), type => Assert.DoesNotMatch(@"^XlIrsRx\.(.*\.Wavefronts|Tracker\.)", type));

    private static IEnumerable<string> ReferencesOf(string part) =>
        Assembly.Load($"XlIrsRx.{part}").GetReferencedAssemblies().Select(name => name.Name!);

    private static string[] MembersNamedBy(string part)
    {
        using var file = new PEReader(File.OpenRead(Assembly.Load($"XlIrsRx.{part}").Location));
        MetadataReader metadata = file.GetMetadataReader();
        return
        [
            .. from member in metadata.MemberReferences.Select(metadata.GetMemberReference)
               where member.Parent.Kind == HandleKind.TypeReference
               let type = metadata.GetTypeReference((TypeReferenceHandle)member.Parent)
               select $"{metadata.GetString(type.Name)}.{metadata.GetString(member.Name)}",
        ];
    }

    private static string[] TypesNamedBy(string part)
    {
        using var file = new PEReader(File.OpenRead(Assembly.Load($"XlIrsRx.{part}").Location));
        MetadataReader metadata = file.GetMetadataReader();
        return
        [
            .. metadata.TypeReferences
                .Select(metadata.GetTypeReference)
                .Select(type => $"{metadata.GetString(type.Namespace)}.{metadata.GetString(type.Name)}"),
        ];
    }
}
