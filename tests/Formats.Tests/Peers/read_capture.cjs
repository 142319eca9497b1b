// Prints "TOPIC SCHEMA PAYLOAD" for each message of a capture, found through its index, with the payload in hex.
// With a topic, it prints only that topic's messages, from the last to the first.
const { readFileSync } = require("node:fs");
const { McapIndexedReader } = require("@mcap/core");

async function main(path, topic) {
  const bytes = new Uint8Array(readFileSync(path));
  const readable = {
    size: async () => BigInt(bytes.length),
    read: async (offset, size) => bytes.subarray(Number(offset), Number(offset + size)),
  };
  const reader = await McapIndexedReader.Initialize({ readable });
  console.log(`${reader.statistics.messageCount} messages in ${reader.chunkIndexes.length} chunks`);
  const filter = topic ? { topics: [topic], reverse: true } : {};
  for await (const message of reader.readMessages({ validateCrcs: true, ...filter })) {
    const channel = reader.channelsById.get(message.channelId);
    const schema = reader.schemasById.get(channel.schemaId);
    console.log(channel.topic, schema.name, Buffer.from(message.data).toString("hex"));
  }
}

main(...process.argv.slice(2));
