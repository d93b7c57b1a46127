// A grpc-js server. It serves the methods that spelling.GRPC lists, and notes runs in the file RUNS.
import { appendFileSync } from "node:fs";
import grpc from "@grpc/grpc-js";

/** @param {string} handler */
const ran = (handler) => appendFileSync(process.env.RUNS, `${handler}\n`);

const server = new grpc.Server();
/** Messages stay bytes, since no handler looks inside one. @param {Buffer} message */
const asIs = (message) => message;

/** @param {string} path @param {string} [handler] */
function unary(path, handler) {
  server.register(path, (call, answer) => {
    if (handler) ran(handler);
    answer(null, call.request);
  }, asIs, asIs, "unary");
}

/** A stream's handler runs before any message has come. @param {string} path @param {string} handler */
function stream(path, handler) {
  server.register(path, (call) => {
    ran(handler);
    call.on("data", (message) => call.write(message)).on("end", () => call.end());
  }, asIs, asIs, "bidi");
}

unary("/bank.Bank/CloseAccount", "close");
stream("/bank.Bank/Trade", "trade");
unary("/bank.Bank/Rename", "unnamed rename");
stream("/bank.Bank/Import", "unnamed import");
unary("/bank.Bank/History");
unary("/bank.Quotes/Latest");
server.bindAsync("127.0.0.1:0", grpc.ServerCredentials.createInsecure(), (_, port) => console.log(`at http://127.0.0.1:${port}/`));
