// Forwards one loopback port to another, as Docker does with a published port.
import { connect, createServer } from "node:net";

const [from, to] = process.argv.slice(2).map(Number);
createServer((outer) => {
  const inner = connect(to, "127.0.0.1");
  outer.on("error", () => inner.destroy()).pipe(inner.on("error", () => outer.destroy())).pipe(outer);
}).listen(from, "127.0.0.1", () => console.log("relaying"));
