using System.Reflection;
using Microsoft.AspNetCore.Http;

namespace XlIrsRx.Monitor;

/// <summary>A file of the folder Page, as built into this assembly. No request reaches the disk.</summary>
internal sealed class PageFile
{
    private static readonly Assembly Home = typeof(PageFile).Assembly;

    private static readonly Dictionary<string, PageFile> ByRoute = Home.GetManifestResourceNames()
        .ToDictionary(name => name == "index.html" ? "/" : $"/page/{name}", name => new PageFile(name));

    private readonly string _type;
    private readonly byte[] _content;

    private PageFile(string name)
    {
        using Stream stream = Home.GetManifestResourceStream(name)!;
        stream.ReadExactly(_content = new byte[stream.Length]);
        _type = Path.GetExtension(name) switch
        {
            ".html" => "text/html; charset=utf-8",
            ".css" => "text/css; charset=utf-8",
            ".js" => "text/javascript; charset=utf-8",
            ".svg" => "image/svg+xml",
            _ => "application/octet-stream",
        };
    }

    /// <summary>Returns null if there is none.</summary>
    public static PageFile? At(string? route) => ByRoute.GetValueOrDefault(route ?? "");

    public async Task WriteAsync(HttpResponse response)
    {
        (response.ContentType, response.ContentLength) = (_type, _content.Length);
        await response.Body.WriteAsync(_content);
    }
}
