// Express with method-override and graphql-js. It serves the routes that spelling.API lists, and notes runs in the file RUNS.
import { appendFileSync } from "node:fs";
import express from "express";
import { buildSchema, graphql } from "graphql";
import methodOverride from "method-override";
import multer from "multer";

/** @param {string} handler */
const ran = (handler) => (appendFileSync(process.env.RUNS, `${handler}\n`), handler);

const app = express();
const limit = "4mb";
app.set("env", "test"); // no stack trace for each bad request
app.use(express.urlencoded({ extended: true, limit }), express.json({ limit }), express.text({ type: "application/graphql", limit }));
app.use(multer().any());
for (const place of ["X-HTTP-Method", "X-HTTP-Method-Override", "X-Method-Override", "_method"]) app.use(methodOverride(place));
app.use(methodOverride((request) => request.body?._method));

app.post("/transfers", (_, response) => response.send(ran("transfer")));
app.delete("/items/:id", (_, response) => response.send(ran("delete")));
app.get("/export", (_, response) => response.send(ran("export")));
app.post(["/payments", "/refunds"], (request, response) => {
  const { amount } = { ...request.body, ...request.query };
  response.send(Number([amount].flat().at(-1)) > 100 ? ran("pay") : "small");
});

/** @type {import("express").RequestHandler} */
const echo = (request, response) => response.json([request.body?.text ?? request.query.text, request.files?.[0]?.size]);
app.post("/notes", echo);
app.post("/hooks/*rest", echo);
app.route("/items/:id").get(echo).post(echo).put((request, response) => (ran("unnamed replace"), echo(request, response)));
app.post("/items/:id/archive", (_, response) => response.send(ran("unnamed archive")));
app.delete(["/notes", "/payments"], (_, response) => response.send(ran("unnamed purge")));

app.post("/parsed/:rule", express.json({ type: "+json", limit }), (request, response) => {
  const files = (request.files ?? []).map((file) => [file.fieldname, file.buffer.toString("base64")]);
  response.json({ fields: request.body, files });
});

const schema = buildSchema("type Query { hi: String } type Mutation { changeBalance: String, wipe: String, greet(text: String, tags: [String]): String }");
const rootValue = { hi: "hi", greet: "hello", changeBalance: () => ran("changeBalance"), wipe: () => ran("unnamed wipe") };
app.all("/graphql", async (request, response) => {
  let body = typeof request.body === "string" ? { query: request.body } : request.body;
  if (body?.operations) body = JSON.parse(body.operations); // a file upload
  const answers = [];
  for (const call of [body].flat()) {
    const { query, operationName } = { ...request.query, ...call };
    answers.push(await graphql({ schema, rootValue, source: query, operationName: operationName || undefined }));
  }
  response.json(answers);
});

const server = app.listen(0, "127.0.0.1", () => console.log(`at http://127.0.0.1:${server.address().port}/`));
