namespace XlIrsRx.Formats.Results;

/// <summary>Writes a link's reports or plans as they come, in memory that does not grow with their number.</summary>
/// <remarks>Disposing of one that has not finished leaves the files as they were.</remarks>
internal interface IResultWriter<in T> : IDisposable
{
    void Write(T result);

    void Finish();
}
