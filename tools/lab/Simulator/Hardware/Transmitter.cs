using System.Runtime.InteropServices;
using Google.Protobuf;
using XlIrsRx.Core;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.Simulator.Hardware;

/// <summary>A scene's radio, with its faults of delivery.</summary>
internal sealed class Transmitter(Scene scene) : ITransmitter
{
    private readonly Radio _radio = new(scene);
    private readonly BeamPlan _beams = new(scene.Link);
    private readonly Random _random = Chance.Generator(scene.Seed, Purpose.Delivery);

    public V1.Plan? Applied { get; private set; }

    public bool WasWhole { get; private set; }

    public V1.PilotBatch Transmit(ulong frame, V1.Plan newest)
    {
        Impairments faults = scene.Impairments;

        // A call's first plan applies at once: the ids of an earlier call mean nothing to this one.
        bool late = Happens(faults.LatePlanShare) && newest.PlanId > 1;
        if (Applied is null || (!late && !ReferenceEquals(newest, Applied)))
        {
            newest.CopyTo(_beams, scene.Link);
            Applied = newest;
        }

        WasWhole = true;
        List<V1.Pilot> pilots = new(_beams.PilotCount);
        for (int index = 0; index < _beams.PilotCount; index++)
        {
            V1.Pilot pilot = Send(frame, index, Applied.PlanId);
            int copies = Happens(faults.LostPilotShare) ? 0 : Happens(faults.RepeatedPilotShare) ? 2 : 1;
            WasWhole &= copies > 0;
            pilots.AddRange(Enumerable.Repeat(pilot, copies));
        }

        if (Happens(faults.ReorderedFrameShare))
        {
            _random.Shuffle(CollectionsMarshal.AsSpan(pilots));
        }

        return new V1.PilotBatch { Pilots = { pilots } };
    }

    private bool Happens(double share) => _random.NextDouble() < share;

    private V1.Pilot Send(ulong frame, int index, ulong planId)
    {
        _radio.SendPilot(frame, index, _beams.Pilots[index]);
        var pilot = new V1.Pilot
        {
            Frame = frame,
            Index = (uint)index,
            PilotsInFrame = (uint)_beams.PilotCount,
            PlanId = planId,
        };
        for (int user = 0; user < scene.Users.Count; user++)
        {
            pilot.Samples.Add(ByteString.CopyFrom(_radio.Samples(user)));
        }

        return pilot;
    }
}
