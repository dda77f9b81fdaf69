// Forwards one loopback port to another, as Docker does with a published port, and can make the link a poor one.
// Usage: relay.mjs ADDRESS FROM TO [SECONDS FOR WHICH EACH CONNECTION IS HELD UP AT FIRST] [BYTES A SECOND]
import { connect, createServer } from "node:net";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";

const address = process.argv[2];
const [from, to, delaySeconds = 0, bytesPerSecond = 0] = process.argv.slice(3).map(Number);

// A slow link carries its bytes in this many pieces a second.
const PIECES_PER_SECOND = 10;

async function* throttle(chunks) {
  const size = Math.ceil(bytesPerSecond / PIECES_PER_SECOND);
  for await (const chunk of chunks) {
    for (let start = 0; start < chunk.length; start += size) {
      const piece = chunk.subarray(start, start + size);
      await sleep((1000 * piece.length) / bytesPerSecond);
      yield piece;
    }
  }
}

function carry(source, target) {
  const carrying = bytesPerSecond > 0 ? pipeline(source, throttle, target) : pipeline(source, target);
  carrying.catch(() => target.destroy());
}

function relay(outer) {
  const inner = connect(to, "127.0.0.1");
  outer.on("error", () => inner.destroy());
  inner.on("error", () => outer.destroy());
  carry(inner, outer);
  setTimeout(() => carry(outer, inner), 1000 * delaySeconds);
}

createServer(relay).listen(from, address, () => console.log("relaying"));
