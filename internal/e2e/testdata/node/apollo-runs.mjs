// Standalone Apollo Server. It serves the fields that spelling.GraphQL lists, and notes runs in the file RUNS.
import { appendFileSync } from "node:fs";
import { ApolloServer } from "@apollo/server";
import { startStandaloneServer } from "@apollo/server/standalone";

/** @param {string} handler */
const noted = (handler) => () => (appendFileSync(process.env.RUNS, `${handler}\n`), handler);
const server = new ApolloServer({
  typeDefs: "type Query { hi: String } type Mutation { changeBalance: String, wipe: String, greet(text: String, tags: [String]): String }",
  resolvers: { Query: { hi: () => "hi" }, Mutation: { changeBalance: noted("changeBalance"), wipe: noted("unnamed wipe"), greet: () => "hello" } },
  allowBatchedHttpRequests: true,
});
const { url } = await startStandaloneServer(server, { listen: { host: "127.0.0.1", port: 0 } });
console.log(`at ${url}`);
