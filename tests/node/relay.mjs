// Forwards one loopback port to another, as Docker does with a published port.
// Usage: relay.mjs FROM TO [SECONDS FOR WHICH EACH CONNECTION IS HELD UP AT FIRST]
import { connect, createServer } from "node:net";

const [from, to, delaySeconds = 0] = process.argv.slice(2).map(Number);

function relay(outer) {
  const inner = connect(to, "127.0.0.1");
  outer.on("error", () => inner.destroy());
  inner.on("error", () => outer.destroy());
  inner.pipe(outer);
  setTimeout(() => outer.pipe(inner), 1000 * delaySeconds);
}

createServer(relay).listen(from, "127.0.0.1", () => console.log("relaying"));
