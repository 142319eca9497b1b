using Google.Protobuf;
using Google.Protobuf.Reflection;
using Grpc.Core;
using XlIrsRx.Contract;
using XlIrsRx.V1;

namespace XlIrsRx.Ingest;

/// <summary>Binds the service as its generated code would, but parses with <see cref="MessageReader"/>.</summary>
internal static class RunBinding
{
    /// <summary>The server calls this without a service, and finds the handlers by their names.</summary>
    public static void Bind(ServiceBinderBase binder, ReceiverService.ReceiverServiceBase? service)
    {
        binder.AddMethod(Duplex<RunRequest, RunResponse>(nameof(service.Run)), service is null ? null : service.Run);
        binder.AddMethod(
            Duplex<FollowRequest, FollowResponse>(nameof(service.Follow)), service is null ? null : service.Follow);
    }

    private static Method<TRequest, TResponse> Duplex<TRequest, TResponse>(string name)
        where TRequest : IMessage
        where TResponse : IMessage
    {
        MethodDescriptor method = ReceiverService.Descriptor.FindMethodByName(name);
        return new Method<TRequest, TResponse>(
            MethodType.DuplexStreaming,
            method.Service.FullName,
            name,
            MarshallerOf<TRequest>(method.InputType),
            MarshallerOf<TResponse>(method.OutputType));
    }

    private static Marshaller<T> MarshallerOf<T>(MessageDescriptor type)
        where T : IMessage => new(
        (message, context) =>
        {
            context.SetPayloadLength(message.CalculateSize());
            message.WriteTo(context.GetBufferWriter());
            context.Complete();
        },
        context => (T)MessageReader.Parse(type, context.PayloadAsReadOnlySequence()));
}
