"""A program written against the first release, for its client. It calls every method."""

import json
import sys
from pathlib import Path

from model import beam
from write_data import BEAM, BOUNDS

import islands


def main(server, copy):
    with islands.Client(server) as client:
        result = client.minimize(beam, BOUNDS, **BEAM)
        job = client.submit(beam, BOUNDS, name="second", **BEAM)
        next(watch := client.watch(job.id))
        states = [client.cancel(job.id).state, list(watch)[-1].state]
        client.resume(job.id)
        made = client.work(job.id, beam, **BEAM)
        states.append(client.get(job.id).state)
        same = client.wait(job.id) == client.result(job.id) == result
        evaluations = len(list(client.evaluations(job.id)))
        client.download(job.id, copy)
        client.delete(job.id)
        front = client.wait(client.submit("zdt1", budget=60).id)
        seen = {
            "package": str(Path(islands.__file__).parent),
            "result": result.to_dict(),
            "second": [states, made, same, evaluations],
            "front": len(front.solutions),
            "jobs": len(list(client.jobs())),
            "offered": [len(client.algorithms()), len(client.objectives())],
        }
    print(json.dumps(seen))


if __name__ == "__main__":
    main(*sys.argv[1:])
