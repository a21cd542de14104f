// Submits a job to `islands serve`, and evaluates its objective here, in C++.
//
//   make example-cpp && build/cpp/optimize [HOST:PORT]   (with ISLANDS_TOKEN set, if there is one)
#include <grpcpp/grpcpp.h>

#include <cmath>
#include <cstdlib>
#include <iomanip>
#include <iostream>
#include <stdexcept>
#include <string>

#include "islands/v1/service.grpc.pb.h"

namespace api = islands::v1;
using Stub = api::IslandsService::Stub;

// The sheet metal of a can that holds a litre. It is least at a radius of 5.419 cm.
double Surface(double radius) { return 2 * M_PI * radius * radius + 2000 / radius; }

template <typename Request, typename Response>
Response Call(Stub& service,
              grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
              const Request& request) {
  grpc::ClientContext context;
  if (const char* token = std::getenv("ISLANDS_TOKEN")) {
    context.AddMetadata("authorization", std::string("Bearer ") + token);
  }
  Response response;
  const grpc::Status status = (service.*method)(&context, request, &response);
  if (!status.ok()) throw std::runtime_error(status.error_message());
  return response;
}

std::string Submit(Stub& service) {
  api::SubmitJobRequest request;
  request.set_name("can");
  api::JobSpec& spec = *request.mutable_spec();
  spec.mutable_objective()->set_external(true);
  api::Variable& radius = *spec.add_variables();
  radius.set_name("radius");
  radius.mutable_low()->set_real(1);
  radius.mutable_high()->set_real(20);
  spec.set_budget(500);
  spec.set_seed(1);
  return Call(service, &Stub::SubmitJob, request).job().id();
}

// An objective that takes longer than the lease, 60 s by default, must call RenewLeases.
void Work(Stub& service, const std::string& job_id) {
  api::LeaseTrialsRequest lease;
  lease.set_job_id(job_id);
  lease.set_max_trials(100);
  lease.set_wait_seconds(5);
  while (true) {
    const api::LeaseTrialsResponse leased = Call(service, &Stub::LeaseTrials, lease);
    if (leased.ended()) return;
    api::ReportOutcomesRequest report;
    report.set_job_id(job_id);
    report.set_worker("cpp");
    for (const api::Trial& trial : leased.trials()) {
      api::Outcome& outcome = *report.add_outcomes();
      outcome.set_trial_id(trial.id());
      outcome.add_fun(Surface(trial.x(0).real()));
    }
    Call(service, &Stub::ReportOutcomes, report);
  }
}

int main(int argc, char** argv) {
  const std::string server = argc > 1 ? argv[1] : "127.0.0.1:50051";
  Stub service(grpc::CreateChannel(server, grpc::InsecureChannelCredentials()));
  try {
    api::GetJobRequest get;
    get.set_job_id(Submit(service));
    Work(service, get.job_id());
    const api::Result result = Call(service, &Stub::GetJob, get).job().result();
    if (!result.success()) throw std::runtime_error(result.message());
    std::cout << std::setprecision(17) << "radius " << result.best().x(0).real() << " surface "
              << result.best().fun(0) << "\n";
  } catch (const std::runtime_error& error) {
    std::cerr << error.what() << "\n";
    return EXIT_FAILURE;
  }
}
