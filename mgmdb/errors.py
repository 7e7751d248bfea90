"""Every error that mgmdb raises on purpose. A query's error carries Neo4j's code for it."""


class MgmdbError(Exception):
    """The base of them all. Its text names the cause and is fit to show a user."""


class DatabaseFileError(MgmdbError):
    """A database is missing, damaged, too new, or cannot be written."""


class DamagedDatabaseError(DatabaseFileError):
    """It was a database of a version that can be read, and is damaged or cut off."""


class InputError(MgmdbError):
    """An option or an input file is wrong."""


class QueryError(MgmdbError):
    """A query failed. Drivers decide what to do from `code` alone."""

    code = "Neo.DatabaseError.Statement.ExecutionFailed"
    gql_status = "50N42"

    @property
    def message(self) -> str:
        return str(self)


class CypherSyntaxError(QueryError):
    """Whatever Neo4j finds before it runs a query: grammar, scopes, static types."""

    code = "Neo.ClientError.Statement.SyntaxError"
    gql_status = "42001"

    def __init__(self, reason: str, offset: int | None = None) -> None:
        super().__init__(reason)
        self.reason = reason
        self.offset = offset
        self.line: int | None = None
        self.column: int | None = None

    def locate(self, text: str) -> None:
        """Word the message anew, with the line of `text` that `offset` falls in."""
        if self.offset is None:
            return
        start = text.rfind("\n", 0, self.offset) + 1
        self.line = text.count("\n", 0, start) + 1
        self.column = self.offset - start + 1
        first = max(start, self.offset - 100)
        excerpt = text[first : self.offset + 100].partition("\n")[0].rstrip("\r")
        place = f"line {self.line}, column {self.column} (offset: {self.offset})"
        self.args = (f'{self.reason} ({place})\n"{excerpt}"\n{" " * (self.offset - first)} ^',)


class CypherSemanticError(QueryError):
    code = "Neo.ClientError.Statement.SemanticError"
    gql_status = "42000"


class CypherTypeError(QueryError):
    code = "Neo.ClientError.Statement.TypeError"
    gql_status = "22G03"


class CypherArgumentError(QueryError):
    code = "Neo.ClientError.Statement.ArgumentError"
    gql_status = "22000"


class CypherArithmeticError(QueryError):
    code = "Neo.ClientError.Statement.ArithmeticError"
    gql_status = "22003"


class ParameterMissingError(QueryError):
    code = "Neo.ClientError.Statement.ParameterMissing"
    gql_status = "42N81"

    def __init__(self, *names: str) -> None:
        super().__init__(f"Expected parameter(s): {', '.join(names)}")


class ProcedureNotFoundError(QueryError):
    code = "Neo.ClientError.Procedure.ProcedureNotFound"
    gql_status = "42N08"


class ProcedureCallError(QueryError):
    """Neo4j runs its temporal functions as it does procedures, so they raise this too."""

    code = "Neo.ClientError.Procedure.ProcedureCallFailed"
    gql_status = "52N37"


class DatabaseNotFoundError(QueryError):
    code = "Neo.ClientError.Database.DatabaseNotFound"
    gql_status = "22N51"


class InvalidArgumentsError(QueryError):
    """A command was given a value that it cannot use."""

    code = "Neo.ClientError.General.InvalidArguments"


class UnsupportedError(QueryError):
    """Valid Cypher that mgmdb does not run."""

    code = "Neo.ClientError.Statement.UnsupportedOperationError"
    gql_status = "51N26"


class WriteRefusedError(QueryError):
    code = "Neo.ClientError.General.WriteOnReadOnlyAccessDatabase"
    gql_status = "42N18"


class EntityNotFoundError(QueryError):
    """A script used a node or a relationship that it had deleted."""

    code = "Neo.ClientError.Statement.EntityNotFound"


class ConstraintError(QueryError):
    """A script broke a constraint, or deleted a node and left its relationships."""

    code = "Neo.ClientError.Schema.ConstraintValidationFailed"


class SchemaError(QueryError):
    """A script cannot create or drop an index or a constraint."""


class TokenNameError(QueryError):
    code = "Neo.ClientError.Schema.TokenNameError"


class QueryTerminatedError(QueryError):
    code = "Neo.ClientError.Transaction.Terminated"
    gql_status = "25N14"


class QueryTimeoutError(QueryError):
    code = "Neo.ClientError.Transaction.TransactionTimedOutClientConfiguration"
    gql_status = "25N14"

    def __init__(self, message: str = "The transaction ran past its timeout.") -> None:
        super().__init__(message)


class QueryMemoryError(QueryError):
    code = "Neo.ClientError.General.TransactionOutOfMemoryError"
    gql_status = "51N73"
