"""Gets a match from a running engine. docs/api.md shows how to make the stubs that this imports."""

import sys
import uuid

import grpc
from matchengine.v1 import engine_pb2, engine_pb2_grpc, events_pb2


def arrival(job_id, class_id):
    return events_pb2.Event(job_id=job_id, arrival=events_pb2.Arrival(class_id=class_id))


with grpc.insecure_channel(sys.argv[1]) as channel:
    engine = engine_pb2_grpc.MatchEngineServiceStub(channel)
    request = engine_pb2.DecideRequest(
        market="manhattan",
        request_id=str(uuid.uuid4()),
        events=[
            arrival("py-d1", "driver-79"),
            arrival("py-d2", "driver-79"),
            arrival("py-r1", "rider-79"),
            arrival("py-r2", "rider-79"),
        ],
    )
    # gRPC has no deadline of its own. After a timeout, send the same request again.
    for match in engine.Decide(request, timeout=10).matches:
        print(f"Decide: {match.left_job_id} and {match.right_job_id}, worth {match.value:.2f}")

    updates = engine.WatchMatches(engine_pb2.WatchMatchesRequest(market="manhattan", sequence=1), timeout=10)
    first = next(updates)
    print(f"WatchMatches: update {first.sequence} is {first.match.left_job_id} and {first.match.right_job_id}")
    updates.cancel()
