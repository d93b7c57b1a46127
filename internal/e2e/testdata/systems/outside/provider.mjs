// An OpenID provider whose one client returns to the URL in the first argument.
// Anyone signs in by giving a name. NAME@example.com is verified unless the name begins with "unverified".
// The second argument, if any, is JSON that makes it behave as another provider does; see providerShape in the tests.

import { generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import express from "express";
import Provider from "oidc-provider";

const shape = JSON.parse(process.argv[3] ?? "{}");
const app = express();
const server = app.listen(0, "127.0.0.1");
await once(server, "listening");
const issuer = `http://127.0.0.1:${server.address().port}`;

/** @param {string} name */
const address = (name) => ({ email: `${name}@example.com`, email_verified: !name.startsWith("unverified") });

/** @param {string} name @param {string} use */
function claimsOf(name, use) {
  const all = { ...address(name), xms_edov: !name.startsWith("unverified"), hd: name.startsWith("personal") ? undefined : "example.com" };
  const wanted = (use === "id_token" ? shape.idToken : shape.userinfo) ?? ["email", "email_verified"];
  return Object.fromEntries(Object.entries(all).filter(([claim]) => wanted.includes(claim)));
}

const method = shape.authMethods?.[0] ?? "client_secret_basic";
const { privateKey } = shape.alg ? generateKeyPairSync("ed25519") : generateKeyPairSync("rsa", { modulusLength: 2048 });

const provider = new Provider(shape.issuer ?? issuer, {
  clients: [{
    client_id: "client", client_secret: method === "none" ? undefined : "the client's secret", redirect_uris: [process.argv[2]],
    token_endpoint_auth_method: method, id_token_signed_response_alg: shape.alg ?? "RS256",
  }],
  ...(shape.authMethods && { clientAuthMethods: shape.authMethods }),
  conformIdTokenClaims: !shape.idToken,
  jwks: { keys: [{ ...privateKey.export({ format: "jwk" }), alg: shape.alg }] },
  cookies: { keys: [randomUUID()] },
  claims: { email: ["email", "email_verified", "xms_edov", "hd"] },
  findAccount: (_, name) => ({ accountId: name, claims: (use) => ({ sub: name, ...claimsOf(name, use) }) }),
  extraTokenClaims: (_, token) => address(token.accountId),
  features: {
    devInteractions: { enabled: false }, // Its pages load a font from another host.
    resourceIndicators: {
      getResourceServerInfo: () => ({ scope: "pay", audience: "api", accessTokenFormat: "jwt", jwt: { sign: { alg: shape.alg ?? "RS256" } } }),
    },
  },
});

// PUT /down/jwks makes /jwks answer 503, and GET /count/token says how often /token has been called.
const down = new Set(shape.missing);
const called = [];
app.put("/down/:path", (req, res) => res.json(down.add(`/${req.params.path}`).size));
app.get("/count/:path", (req, res) => res.json(called.filter((path) => path === `/${req.params.path}`).length));
app.use((req, res, next) => {
  called.push(req.path);
  if (down.has(req.path)) return res.sendStatus(shape.missing?.includes(req.path) ? 404 : 503);
  // oidc-provider itself takes a secret in either place, whichever it advertises.
  if (req.path === "/token" && req.headers.authorization && method !== "client_secret_basic") return res.status(401).json({ error: "invalid_client" });
  next();
});

app.get("/favicon.ico", (_, res) => res.sendStatus(204));
app.get("/interaction/:id", (_, res) => res.send(`<!doctype html><title>Sign in</title><form id="provider" method="post"><input name="name"></form>`));
app.post("/interaction/:id", express.urlencoded(), async (req, res) => {
  const { params } = await provider.interactionDetails(req, res);
  const grant = new provider.Grant({ accountId: req.body.name, clientId: params.client_id });
  grant.addOIDCScope("openid email");
  if (params.resource) grant.addResourceScope(params.resource, "pay");
  await provider.interactionFinished(req, res, { login: { accountId: req.body.name }, consent: { grantId: await grant.save() } });
});
app.use(provider.callback());
console.log(`listening at ${issuer}/`);
