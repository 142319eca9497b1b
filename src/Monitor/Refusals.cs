using Microsoft.AspNetCore.Http;

namespace XlIrsRx.Monitor;

internal static class Refusals
{
    /// <summary>Answers with a status, and the reason as a line of plain text.</summary>
    public static Task RefuseAsync(this HttpResponse response, int status, string reason)
    {
        (response.StatusCode, response.ContentType) = (status, "text/plain; charset=utf-8");
        return response.WriteAsync($"{reason}\n");
    }
}
