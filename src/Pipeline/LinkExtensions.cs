using XlIrsRx.Contract;
using XlIrsRx.Contract.Links;
using XlIrsRx.Core;

namespace XlIrsRx.Pipeline;

/// <summary>The ways to get a <see cref="Link"/>, which itself knows nothing of files or of the wire.</summary>
public static class LinkExtensions
{
    extension(Link)
    {
        /// <summary>Reads a link file, such as <c>xlirsrx init</c> writes.</summary>
        /// <exception cref="InputException">The message names the file, and the field that is wrong.</exception>
        public static Link Load(string path)
        {
            ArgumentNullException.ThrowIfNull(path);
            return LinkFile.Read(path).ToLink();
        }

        /// <summary>Checks the message with which a radio starts a call, and fills in its defaults.</summary>
        /// <exception cref="InputException">The message names the field that is wrong.</exception>
        public static Link FromConfig(V1.LinkConfig config)
        {
            ArgumentNullException.ThrowIfNull(config);
            return config.ToLink();
        }
    }
}
