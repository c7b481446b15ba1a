// npm's acme-client at its fastest: P-256 keys, kept-alive connections, short polls, no self-check, and one flushed file for each site.
// Arguments: directory URL, CA bundle, http-01 port, sites, output folder, orders at a time, first poll in milliseconds.
const acme = require('acme-client');
const fs = require('node:fs');
const http = require('node:http');
const https = require('node:https');
const tls = require('node:tls');

const [directoryUrl, caBundle, port, sites, folder, concurrency, backoffMin] = process.argv.slice(2);
const responses = new Map();
acme.axios.defaults.httpsAgent = new https.Agent({ secureContext: tls.createSecureContext({ ca: fs.readFileSync(caBundle), ecdhCurve: 'X25519' }), keepAlive: true });
acme.axios.defaults.proxy = false;

async function issue(client, name) {
  const [key, csr] = await acme.crypto.createCsr({ altNames: [name] }, await acme.crypto.createPrivateEcdsaKey());
  const chain = await client.auto({
    csr,
    challengePriority: ['http-01'],
    skipChallengeVerification: true,
    challengeCreateFn: async (_, challenge, keyAuthorization) => responses.set(challenge.token, keyAuthorization),
    challengeRemoveFn: async (_, challenge) => responses.delete(challenge.token),
  });
  const file = await fs.promises.open(`${folder}/${name}.pem`, 'w');
  await file.writeFile(chain + key);
  await file.sync();
  await file.close();
}

async function main() {
  http.createServer((request, response) => response.end(responses.get(request.url.split('/').pop()))).listen(Number(port), '127.0.0.1');
  const accountKey = await acme.crypto.createPrivateEcdsaKey();
  const client = new acme.Client({ directoryUrl, accountKey, backoffMin: Number(backoffMin), backoffAttempts: 20 });
  await client.createAccount({ termsOfServiceAgreed: true });

  let next = 0;
  await Promise.all(Array.from({ length: Number(concurrency) }, async () => {
    while (next < Number(sites)) {
      await issue(client, `s${String(next++).padStart(6, '0')}.bench.test`);
    }
  }));
  process.exit(0);
}

main();
