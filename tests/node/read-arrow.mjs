// Prints an Arrow file as JSON, with a reader that shares no code with Ecosim's.
import { readFileSync } from "node:fs";
import { tableFromIPC } from "apache-arrow";

// JSON has neither 64-bit integers nor infinity.
function plain(_key, value) {
  if (typeof value === "bigint") return Number(value);
  if (value === Infinity) return Number.MAX_VALUE;
  return value;
}

const table = tableFromIPC(readFileSync(process.argv[2]));
const contents = {
  columns: table.schema.fields.map((field) => `${field.name}: ${field.type}`),
  metadata: Object.fromEntries(table.schema.metadata),
  rows: table.toArray().map((row) => row.toJSON()),
};
console.log(JSON.stringify(contents, plain));
