"""Follows a ride, and its driver's next one, through an engine that serves examples/city.json, as "A ride's life" in docs/api.md tells it.

That page also shows how to make the stubs.
"""

import sys
import time
import uuid

import grpc
from google.protobuf.timestamp_pb2 import Timestamp
from google.type.latlng_pb2 import LatLng
from matchengine.v1 import engine_pb2, engine_pb2_grpc
from matchengine.v1.events_pb2 import Abandonment, Accept, Arrival, Decline, DroppedOff, Event, Move, PickedUp, Trip

MARKET = "city"
PICKUP = LatLng(latitude=40.75, longitude=-73.99)
DESTINATION = LatLng(latitude=40.77, longitude=-73.96)
NEXT_PICKUP = LatLng(latitude=40.771, longitude=-73.959)
engine = engine_pb2_grpc.MatchEngineServiceStub(grpc.insecure_channel(sys.argv[1]))


def send(job_id, **kind):
    request = engine_pb2.DecideRequest(market=MARKET, request_id=str(uuid.uuid4()), events=[Event(job_id=job_id, **kind)])
    return engine.Decide(request, timeout=10).outcomes[0]


def arrive(**fields):
    """Returns the job to follow. An id names one wait, and a duplicate answers with the id of the person's first."""
    return send(str(uuid.uuid4()), arrival=Arrival(**fields)).job_id


def offer(match):
    """Asks the driver, and returns whether the car is on its way. Cy always says no."""
    driver = match.right_participant_id
    if driver == "cy":
        print(f"{driver} turns the ride down")
        send(match.right_job_id, decline=Decline(match_id=match.match_id))
        return False

    outcome = send(match.right_job_id, accept=Accept(match_id=match.match_id))
    if outcome.too_late or outcome.ignored:
        return False

    print(f"{driver} picks {match.left_participant_id} up in {match.pickup_time.seconds} s")
    return True


def wait_for_car(rider_job, updates):
    """Returns the match whose driver is coming. A backend goes on reading updates until the pickup."""
    for update in updates:
        if update.match.left_job_id == rider_job and offer(update.match):
            return update.match
        if rider_job in update.decline.waiting_job_ids:
            print("The offer timed out." if update.decline.timed_out else "Declined.", "Looking for another car")
        if update.restored.left_job_id == rider_job:
            return engine.GetJob(engine_pb2.GetJobRequest(market=MARKET, job_id=rider_job), timeout=10).match
        if rider_job in (update.expiry.job_id, update.replaced.job_id):
            sys.exit("The request has ended with no car.")


# A match is made in a round, after Decide has answered. So it comes as an update.
last_sequence = engine.GetMarket(engine_pb2.GetMarketRequest(market=MARKET), timeout=10).last_sequence
updates = engine.WatchMatches(engine_pb2.WatchMatchesRequest(market=MARKET, sequence=last_sequence + 1), timeout=120)

cy = arrive(class_id="driver", participant_id="cy", location=PICKUP, offers=["xl"])
bob = arrive(class_id="driver", participant_id="bob", location=LatLng(latitude=40.745, longitude=-73.985), offers=["xl"])
send(bob, move=Move(location=LatLng(latitude=40.748, longitude=-73.988)))
ann = arrive(class_id="rider", participant_id="ann", location=PICKUP, trip=Trip(destination=DESTINATION, value=12.5), needs=["xl"])

match = wait_for_car(ann, updates)
send(ann, picked_up=PickedUp(match_id=match.match_id))

# A few minutes before the trip ends, Bob comes as a new job: where he will be free, and when. His fixes go to that job.
soon = Timestamp(seconds=int(time.time()) + 60)
bob = arrive(class_id="driver", participant_id="bob", location=DESTINATION, ready_time=soon, offers=["xl"])
send(bob, move=Move(location=LatLng(latitude=40.769, longitude=-73.962)))
dee = arrive(class_id="rider", participant_id="dee", location=NEXT_PICKUP, trip=Trip(destination=PICKUP, value=14))
next_match = wait_for_car(dee, updates)
updates.cancel()

# Each report names its own match, so the two rides cannot be mixed up.
send(ann, dropped_off=DroppedOff(match_id=match.match_id))
send(dee, picked_up=PickedUp(match_id=next_match.match_id))
send(dee, dropped_off=DroppedOff(match_id=next_match.match_id))
send(cy, abandonment=Abandonment())

story = engine.GetJob(engine_pb2.GetJobRequest(market=MARKET, job_id=ann), timeout=10).story
print("Ann's story:", ", ".join(engine_pb2.StepKind.Name(step.kind)[len("STEP_KIND_"):].lower() for step in story))
