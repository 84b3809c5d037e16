"""The WSGI application."""

from functools import cache

from flask import Flask, request

from controller import schemas
from controller.api import openapi, views
from controller.api.access import add_protective_headers, check_access, limit_body
from controller.api.problems import problem_response
from controller.api.reservation_routes import add_reservation_routes
from controller.api.routing_table import RoutingTable, json_response
from controller.dashboard.routes import add_dashboard
from controller.metrics import add_metrics_route
from controller.service import Service


def create_application(service: Service) -> Flask:
    application = Flask(__name__, static_folder=None)
    application.config["MAX_CONTENT_LENGTH"] = schemas.MAX_BODY_BYTES + 1  # where a stream is cut
    application.url_map.strict_slashes = False
    table = RoutingTable(application)
    application.before_request(limit_body)
    application.before_request(
        lambda: check_access(service.settings.token, public=request.endpoint in table.public)
    )
    application.after_request(add_protective_headers)
    application.register_error_handler(Exception, problem_response)

    add_reservation_routes(table, service)
    _add_network_routes(table, service)
    add_metrics_route(table, service)
    add_dashboard(table, service)

    description = cache(lambda: openapi.describe(table))
    application.add_url_rule("/openapi.json", "openapi", lambda: json_response(description()))
    table.public.add("openapi")
    return application


def _add_network_routes(table: RoutingTable, service: Service) -> None:
    owner = service.owner

    @table.route("GET", "/health", returns=schemas.Health, public=True)
    def health() -> schemas.Health:
        """Whether the controller is ready, what it has found, and what is wrong."""
        return owner.call(lambda: views.health(service))

    @table.route("GET", "/v1/links", returns=list[schemas.Link])
    def list_links() -> list[schemas.Link]:
        """Each direction of each link."""
        return owner.call(lambda: views.links(service))

    @table.route("GET", "/v1/nodes", returns=list[schemas.Node])
    def list_nodes() -> list[schemas.Node]:
        """Each node, with its switch and hosts."""
        return owner.call(lambda: views.nodes(service))

    @table.route("POST", "/v1/clock", body=schemas.Time, returns=schemas.Time)
    def move_clock(body: schemas.Time) -> schemas.Time:
        """Move the clock of a controller in lockstep, and wait for what starts and ends."""
        owner.submit(lambda reply: service.desk.move_clock(body.now, reply)).result()
        return body
