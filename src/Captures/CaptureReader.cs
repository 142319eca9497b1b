using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using XlIrsRx.Captures.Mcap;
using XlIrsRx.V1;

namespace XlIrsRx.Captures;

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
            return ParserFor(message.Channel)?.ParseFrom(message.Data.Span);
        }
        catch (InvalidProtocolBufferException)
        {
            onDamage(new Damage(message.Offset, $"a message is skipped: it is no {message.Channel.SchemaName}"));
            return null;
        }
    }

    private static MessageParser? ParserFor(McapChannel channel) => channel switch
    {
        { Encoding: not "protobuf" } => null,
        _ when channel.SchemaName == RunRequest.Descriptor.FullName => RunRequest.Parser,
        _ when channel.SchemaName == RunResponse.Descriptor.FullName => RunResponse.Parser,
        { Topic: CaptureFormat.GapTopic } when channel.SchemaName == Notice.Descriptor.FullName => Notice.Parser,
        { Topic: CaptureFormat.SettingsTopic } when channel.SchemaName == StringValue.Descriptor.FullName =>
            StringValue.Parser,
        _ => null,
    };
}
