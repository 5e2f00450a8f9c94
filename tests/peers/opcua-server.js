// An OPC UA server from another stack: node opcua-server.js PORT PKI_FOLDER CLIENT_CERTIFICATE
const fs = require("fs");
const opcua = require("node-opcua");

(async () => {
  const [port, folder, clientCertificate] = process.argv.slice(2);
  const manager = (name) => new opcua.OPCUACertificateManager({ rootFolder: `${folder}/${name}` });
  const clients = manager("clients");
  await clients.initialize();
  await clients.trustCertificate(fs.readFileSync(clientCertificate));
  const server = new opcua.OPCUAServer({
    port: Number(port),
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    allowAnonymous: false,
    securityModes: [opcua.MessageSecurityMode.Sign, opcua.MessageSecurityMode.SignAndEncrypt],
    securityPolicies: [opcua.SecurityPolicy.Basic256Sha256, opcua.SecurityPolicy.Aes256_Sha256_RsaPss],
    serverCertificateManager: clients,
    userCertificateManager: manager("users"),
    userManager: { isValidUser: (name, password) => name === "scada" && password === "s3cret" },
  });
  await server.initialize();
  const space = server.engine.addressSpace.registerNamespace("urn:peer");
  const flow = space.addVariable({
    organizedBy: server.engine.addressSpace.rootFolder.objects, browseName: "Flow", nodeId: "s=Flow", dataType: "Double",
  });
  let value = 100;
  const advance = () => flow.setValueFromSource({ dataType: "Double", value: (value += 0.01) });
  advance();
  setInterval(advance, 100);
  await server.start();
  console.log("ready");
})();
