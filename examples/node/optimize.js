// Submits a job to `islands serve`, and evaluates its objective here, in JavaScript.
//
//   npm install && node optimize.js [HOST:PORT]      (with ISLANDS_TOKEN set, if there is one)
import { randomUUID } from "node:crypto";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

// The sheet metal of a can that holds a litre. It is least at a radius of 5.419 cm.
function surface(radius) {
  return 2 * Math.PI * radius * radius + 2000 / radius;
}

const definition = protoLoader.loadSync("islands/v1/service.proto", {
  includeDirs: [fileURLToPath(new URL("../../protos", import.meta.url))],
  longs: String, // a JavaScript number cannot hold every 64-bit integer
  enums: String,
  defaults: true,
});
const { IslandsService } = grpc.loadPackageDefinition(definition).islands.v1;
const server = process.argv[2] ?? "127.0.0.1:50051";
const service = new IslandsService(server, grpc.credentials.createInsecure());

const metadata = new grpc.Metadata();
if (process.env.ISLANDS_TOKEN) {
  metadata.set("authorization", `Bearer ${process.env.ISLANDS_TOKEN}`);
}
const call = (method, request) => promisify(service[method]).call(service, request, metadata);

function evaluate(trial) {
  try {
    return { trialId: trial.id, fun: [surface(trial.x[0].real)] };
  } catch (error) {
    return { trialId: trial.id, failure: { reason: String(error) } };
  }
}

async function optimize() {
  const spec = {
    objective: { external: true },
    variables: [{ name: "radius", low: { real: 1 }, high: { real: 20 } }],
    budget: 500,
    seed: 1,
  };
  const submitted = await call("SubmitJob", { spec, name: "can", requestId: randomUUID() });
  const jobId = submitted.job.id;
  // An objective that takes longer than the lease, 60 s by default, must call RenewLeases.
  for (;;) {
    const { trials, ended } = await call("LeaseTrials", { jobId, maxTrials: 100, waitSeconds: 5 });
    if (ended) break;
    await call("ReportOutcomes", { jobId, outcomes: trials.map(evaluate), worker: "node" });
  }
  const { result } = (await call("GetJob", { jobId })).job;
  if (!result.success) throw new Error(result.message);
  console.log(`radius ${result.best.x[0].real} surface ${result.best.fun[0]}`);
}

try {
  await optimize();
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  service.close();
}
