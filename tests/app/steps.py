"""What a user does before most tests of the app."""

from app.jobs.work import perform
from engine.inputs.files.text import File
from engine.runs.run import to_csv
from tests.helpers import tables

OTHER = "ab" * 16


def upload(space, header="year,length,number"):
    survey, catch = (to_csv(table) for table in tables())
    stock = space.receive(None, "survey", [File("cod.csv", survey.replace("year,length,number", header).encode())])
    return space.receive(stock.id, "catch", [File("landings.csv", catch.encode())])


def work(space):
    while job := space.queue.claim():
        perform(space.queue, job)


def fitted(space, edits=None):
    launch = space.launch(space.open_example("hunafloi-shrimp").id, edits)
    work(space)
    return launch.run
