// A second real OpenID provider: `node provider.js PORT REDIRECT_URL`. Any name and password sign in as Pat.
import Provider from "oidc-provider";

const [port, redirectUrl] = process.argv.slice(2);
const provider = new Provider(`http://127.0.0.1:${port}`, {
  clients: [
    {
      client_id: "console",
      client_secret: "a secret+with/odd:characters",
      redirect_uris: [redirectUrl],
      token_endpoint_auth_method: "client_secret_basic",
    },
  ],
  clientAuthMethods: ["client_secret_basic"],
  claims: { openid: ["sub"], email: ["email", "email_verified"], profile: ["name"], groups: ["groups"] },
  findAccount: (context, sub) => ({
    accountId: sub,
    claims: () => ({ sub, email: "pat@host.example", email_verified: true, groups: ["platform"] }),
  }),
});
provider.listen(port, "127.0.0.1", () => console.log("ready"));
