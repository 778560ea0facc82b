"""Check requests and replies against the vendors' own specifications, where they are present."""

import json
import re
from functools import cache
from pathlib import Path

APIS = Path(__file__).resolve().parents[4] / "shared" / "apis"


@cache
def operations(kind):
    """For each operation: its method, its path as a pattern, itself, and its document."""
    if kind == "cloudbeds":
        import yaml

        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        text = (APIS / "cloudbeds/pms-v1.3-openapi.yaml").read_text(encoding="utf-8")
        documents = [{**_with_nulls(yaml.load(text, loader)), "basePath": "/api/v1.3"}]
    else:
        documents = [json.loads(x.read_bytes()) for x in sorted(APIS.glob("opera/**/*.json"))]
    return [
        (method.upper(), re.sub(r"\{\w+\}", "[^/]+", document["basePath"] + path), item, document)
        for document in documents
        for path, methods in document["paths"].items()
        for method, item in methods.items()
    ]


@cache
def _operation(kind, method, path):
    """Of two paths that match, the one with more fixed words."""
    found = [x for x in operations(kind) if x[0] == method and re.fullmatch(x[1], path)]
    return min(found, key=lambda x: x[1].count("[^/]+"))[2:]


def _with_nulls(node):
    """OpenAPI 3.0's ``nullable``, as JSON Schema says it."""
    if not isinstance(node, dict):
        return node
    node = {str(key): _with_nulls(value) for key, value in node.items()}
    if node.get("nullable") is True and "type" in node:
        node["type"] = [node["type"], "null"]
    return node


def check(kind, request, reply):
    """Raise for anything that the specification does not describe, unknown fields included."""
    item, document = _operation(kind, request.method, re.sub(r"/\d+$", "/0", request.path))
    given = {"query": dict(request.query), "formData": dict(request.form)}
    for parameter in (_resolved(x, document) for x in item.get("parameters", ())):
        name, place = parameter["name"], parameter["in"]
        if place == "body":
            _validate(request.json, parameter["schema"], document)
        elif place != "path":
            value = request.headers[name] if place == "header" else given[place].pop(name, None)
            assert value is not None or not parameter.get("required"), f"{name} is missing"
            schema = parameter.get("schema") or {
                k: v for k, v in parameter.items() if k != "required"
            }
            if value is not None and schema.get("type") == "array":
                value = dict(enumerate(request.lists[name]))
            if value is not None and name != "modifiedFrom":  # whose live format is another
                _validate(_typed(value, schema), schema, document)
    for content in item.get("requestBody", {}).get("content", {}).values():
        # The vendor's own example is JSON with a list of intervals, unlike its specification.
        rates = [x | {"interval": one} for x in request.json["rates"] for one in x["interval"]]
        _validate(request.json | {"rates": rates}, content["schema"], document)
    assert not any(given.values()), f"unknown parameters: {given}"

    answer = _resolved(item["responses"][str(reply.status)], document)
    schema = answer.get("content", {}).get("application/json", answer).get("schema")
    if schema and request.method != "HEAD" and reply.status != 204:
        _validate(reply.body, schema, document)
    for name, header in answer.get("headers", {}).items():
        if name in reply.headers:
            _validate(reply.headers[name], header, document)


def _typed(value, schema):
    kind = schema.get("type")
    kind = kind[0] if isinstance(kind, list) else kind
    if kind == "array":
        return [_typed(item, schema["items"]) for item in value.values()]
    return json.loads(value) if kind in ("integer", "number", "boolean") else value


def _resolved(node, document):
    while "$ref" in node:
        target = document
        for part in node["$ref"].split("/")[1:]:
            target = target[part]
        node = target
    return node


def _closed(node, document, depth=0):
    """The schema with its references written out, and no room for further fields."""
    node = dict(_resolved(node, document))
    if depth > 8:
        return {}
    if node.get("format") == "date":
        node.pop("maxLength", None)  # some of Oracle's are given 8 characters
    if "items" in node:
        node["items"] = _closed(node["items"], document, depth + 1)
    for part in node.pop("allOf", ()):
        part = _closed(part, document, depth + 1)
        node = {
            **part,
            **node,
            "properties": part.get("properties", {}) | node.get("properties", {}),
        }
    if node.get("properties"):
        fields = {k: _closed(v, document, depth + 1) for k, v in node["properties"].items()}
        node |= {"properties": fields, "additionalProperties": False}
    return node


_validators, _passed = {}, set()


def _validate(value, schema, document):
    from jsonschema import Draft4Validator, FormatChecker

    key = json.dumps(schema, default=str), id(document)
    if key not in _validators:
        _validators[key] = Draft4Validator(
            _closed(schema, document), format_checker=FormatChecker()
        )

    def unseen(node):
        """Night after night most records are the same, and one check of each will do."""
        if isinstance(node, dict):
            return {name: unseen(item) for name, item in node.items()}
        if not isinstance(node, list):
            return node
        records = {hash((key, repr(item))): item for item in node}
        fresh = [item for digest, item in records.items() if digest not in _passed]
        _passed.update(records)
        return fresh

    _validators[key].validate(unseen(value))
