// Prints an Arrow file as JSON, with a reader that shares no code with Ecosim's.
import { readFileSync } from "node:fs";
import { tableFromIPC } from "apache-arrow";

const table = tableFromIPC(readFileSync(process.argv[2]));
const plain = (_, value) => (typeof value === "bigint" ? Number(value) : value === Infinity ? 1.7976931348623157e308 : value);
console.log(JSON.stringify({
  columns: table.schema.fields.map((field) => `${field.name}: ${field.type}`),
  metadata: Object.fromEntries(table.schema.metadata),
  rows: table.toArray().map((row) => row.toJSON()),
}, plain));
