using System.Globalization;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using XlIrsRx.Formats.Mcap;
using XlIrsRx.V1;

namespace XlIrsRx.Formats.Captures;

/// <summary>The channels of a capture, by their MCAP ids.</summary>
internal enum CaptureChannel : byte
{
    Requests = 1,
    Responses = 2,

    /// <summary>A Notice wherever messages are missing.</summary>
    Gaps = 3,

    /// <summary>The receiver's settings as the text of a settings file, before all else.</summary>
    Settings = 4,
}

/// <summary>What makes an MCAP file a capture: its profile, which names our version, and its channels.</summary>
internal static class CaptureFormat
{
    /// <summary>Raise it for any change that would make an older reader replay a capture wrongly.</summary>
    public const int Version = 1;

    public const string GapTopic = "/gaps";
    public const string SettingsTopic = "/settings";

    private const string ProfilePrefix = "xlirsrx.capture.v";

    /// <summary>Starts a capture that has every <see cref="CaptureChannel"/>.</summary>
    public static McapWriter CreateWriter()
    {
        string library = $"xlirsrx {typeof(CaptureFormat).Assembly.GetName().Version?.ToString(3)}";
        var writer = new McapWriter($"{ProfilePrefix}{Version}", library);
        writer.AddChannel("/requests", RunRequest.Descriptor);
        writer.AddChannel("/responses", RunResponse.Descriptor);
        writer.AddChannel(GapTopic, Notice.Descriptor);
        writer.AddChannel(SettingsTopic, StringValue.Descriptor);
        return writer;
    }

    public static CaptureChannel ChannelOf(IMessage message) => message switch
    {
        RunRequest => CaptureChannel.Requests,
        RunResponse => CaptureChannel.Responses,
        Notice => CaptureChannel.Gaps,
        _ => CaptureChannel.Settings,
    };

    /// <summary>Refuses versions that we do not know. Another program's profile names none, and passes.</summary>
    /// <exception cref="InvalidDataException">The capture is of a newer format.</exception>
    public static void CheckVersion(string profile)
    {
        if (!profile.StartsWith(ProfilePrefix, StringComparison.Ordinal))
        {
            return;
        }

        string named = profile[ProfilePrefix.Length..];
        if (!int.TryParse(named, NumberStyles.None, CultureInfo.InvariantCulture, out int version) || version > Version)
        {
            throw new InvalidDataException(
                $"it is a capture of format version {named}, and this xlirsrx reads up to version {Version}: "
                + "use a newer xlirsrx");
        }
    }
}
