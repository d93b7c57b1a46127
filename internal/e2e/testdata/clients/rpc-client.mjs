// Calls bank.Bank with @connectrpc/connect-web and prints how a unary call and a stream end.
// Arguments: the server's URL, a token, and a key of `transports`.
import { create, createFileRegistry } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema, file_google_protobuf_wrappers } from "@bufbuild/protobuf/wkt";
import { Code, ConnectError, createClient } from "@connectrpc/connect";
import { createConnectTransport, createGrpcWebTransport } from "@connectrpc/connect-web";

const [baseUrl, token, protocol] = process.argv.slice(2);
const text = { inputType: ".google.protobuf.StringValue", outputType: ".google.protobuf.StringValue" };
const file = create(FileDescriptorProtoSchema, {
  name: "bank.proto", package: "bank", syntax: "proto3", dependency: ["google/protobuf/wrappers.proto"],
  service: [{ name: "Bank", method: [{ name: "CloseAccount", ...text }, { name: "Statements", serverStreaming: true, ...text }] }],
});
const Bank = createFileRegistry(file, () => file_google_protobuf_wrappers).getService("bank.Bank");
const transports = {
  "gRPC-Web": createGrpcWebTransport({ baseUrl }),
  "Connect": createConnectTransport({ baseUrl, useBinaryFormat: true }),
  "Connect in JSON": createConnectTransport({ baseUrl }),
};

/** @param {() => Promise<{value: string}>} call @returns {Promise<string>} */
const outcome = (call) => call().then(({ value }) => `answered ${value}`, (/** @type {unknown} */ thrown) => {
  const error = ConnectError.from(thrown);
  return `${Code[error.code]} ${error.rawMessage}`;
});

const client = createClient(Bank, transports[protocol]);
const request = { value: "savings" };
const options = { headers: { Authorization: `Bearer ${token}` } };
console.log(JSON.stringify([
  await outcome(() => client.closeAccount(request, options)),
  await outcome(async () => (await client.statements(request, options)[Symbol.asyncIterator]().next()).value),
]));
