using Google.Protobuf;
using Google.Protobuf.Reflection;
using Google.Protobuf.WellKnownTypes;
using XlIrsRx.Contract;
using XlIrsRx.Formats.Mcap;
using XlIrsRx.V1;

namespace XlIrsRx.Formats.Captures;

/// <summary>Streams the recorded call out of a capture.</summary>
internal static class CaptureReader
{
    /// <summary>Yields each <see cref="RunRequest"/> and <see cref="RunResponse"/>, in the order of the call.</summary>
    /// <remarks>
    /// Channels are known by their type, so files that other programs wrote or rewrote will do, and whatever else
    /// they hold is ignored. The messages are the caller's to keep or change. So is the stream to close.
    /// </remarks>
    /// <param name="onDamage">Told of each break in the file, and of each gap that the recorder marked.</param>
    /// <param name="onSettings">Given the recorded settings file, if there is one, before the first request.</param>
    /// <exception cref="InvalidDataException">It is no MCAP file, or a capture of a newer format.</exception>
    public static IEnumerable<IMessage> Read(Stream file, Action<Damage> onDamage, Action<string>? onSettings = null)
    {
        var reader = new McapReader(file, onDamage);
        CaptureFormat.CheckVersion(reader.Profile);
        while (reader.TryRead(out McapMessage message))
        {
            switch (Parse(message, onDamage))
            {
                case Notice gap:
                    onDamage(new Damage(message.Offset, gap.Message));
                    break;
                case StringValue settings:
                    onSettings?.Invoke(settings.Value);
                    break;
                case { } recorded:
                    yield return recorded;
                    break;
            }
        }
    }

    /// <summary>Returns what a message holds, or null if it is none of ours.</summary>
    public static IMessage? Parse(McapMessage message, Action<Damage> onDamage)
    {
        try
        {
            return TypeOf(message.Channel) is { } type ? MessageReader.Parse(type, new(message.Data)) : null;
        }
        catch (Exception fault) when (fault is InvalidProtocolBufferException or InputException)
        {
            string cause = fault is InputException ? fault.Message : $"it is no {message.Channel.SchemaName}";
            onDamage(new Damage(message.Offset, $"a message is skipped: {cause}"));
            return null;
        }
    }

    private static MessageDescriptor? TypeOf(McapChannel channel)
    {
        MessageDescriptor? byTopic = channel.Topic switch
        {
            CaptureFormat.GapTopic => Notice.Descriptor,
            CaptureFormat.SettingsTopic => StringValue.Descriptor,
            _ => null,
        };
        return channel.Encoding != "protobuf" ? null
            : channel.SchemaName == RunRequest.Descriptor.FullName ? RunRequest.Descriptor
            : channel.SchemaName == RunResponse.Descriptor.FullName ? RunResponse.Descriptor
            : channel.SchemaName == byTopic?.FullName ? byTopic
            : null;
    }
}
