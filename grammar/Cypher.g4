// openCypher, with what Neo4j 5.26 adds. After an edit, run `python grammar/generate.py`.
//
// The grammar is written for ANTLR's Python runtime, where every rule entered and every token of
// lookahead costs time:
//
// - Operators are parsed as a flat sequence; the tree builder applies precedence.
// - Forms that begin alike share one rule, so that a few tokens settle every choice.
// - The builder reads labels (`key=symbolicName`), so the parse tree holds no tokens.
//
// No word is reserved. Where a text can be read in two ways, the earlier alternative wins.
grammar Cypher;

options { caseInsensitive = true; }

cypher : preamble* statement ';'? EOF ;

preamble : EXPLAIN | PROFILE | CYPHER version=NUMBER? cypherOption* ;

cypherOption : key=symbolicName '=' (symbolicName | NUMBER) ;

statement : use? command | regularQuery ;

// Queries

regularQuery : branches+=singleQuery (unions+=union branches+=singleQuery)* ;

union : UNION (ALL | DISTINCT)? ;

singleQuery : clause+ ;

clause
    : use | matchClause | unwind | withClause | returnClause | paging | finish | call | loadCsv
    | create | merge | setClause | remove | delete | foreach
    ;

use : USE GRAPH? (graphName=qualifiedName | functionInvocation) ;

matchClause : optional=OPTIONAL? MATCH patterns=pattern hints+=hint* condition=where? ;

hint
    : USING
      ( (TEXT | RANGE | POINT)? kind=INDEX SEEK? variables+=symbolicName ':' label=symbolicName
        '(' symbolicName (',' symbolicName)* ')'
      | kind=SCAN variables+=symbolicName ':' label=symbolicName
      | kind=JOIN ON variables+=symbolicName (',' variables+=symbolicName)*
      )
    ;

where : WHERE body=expression ;

unwind : UNWIND source=expression AS variable=symbolicName ;

withClause : WITH distinct=DISTINCT? body=projectionBody condition=where? ;

returnClause : RETURN distinct=DISTINCT? body=projectionBody ;

projectionBody : items=projectionItems page=paging? ;

projectionItems : (star='*' | items+=projectionItem) (',' items+=projectionItem)* ;

projectionItem : value=expression (AS alias=symbolicName)? ;

paging : order skip? limit? | skip limit? | limit ;

order : ORDER BY sortItem (',' sortItem)* ;

sortItem : value=expression (ASC | ASCENDING | descending=(DESC | DESCENDING))? ;

skip : (SKIP_ | OFFSET) expression ;

limit : LIMIT expression ;

finish : FINISH ;

call : optional=OPTIONAL? CALL (procedureInvocation | subqueryInvocation) ;

procedureInvocation
    : name=qualifiedName (parenthesis='(' (arguments+=expression (',' arguments+=expression)*)? ')')?
      (YIELD (star='*' | items+=yieldItem (',' items+=yieldItem)* condition=where?))?
    ;

yieldItem : column=symbolicName (AS alias=symbolicName)? ;

subqueryInvocation
    : (parenthesis='(' (star='*' | imports+=symbolicName (',' imports+=symbolicName)*)? ')')?
      '{' query=regularQuery '}' batching=inTransactions?
    ;

inTransactions
    : IN (expression? CONCURRENT)? TRANSACTIONS
      ( OF expression (ROW | ROWS)
      | ON ERROR (FAIL | recovery=(CONTINUE | BREAK))
      | recovery=REPORT STATUS AS symbolicName
      )*
    ;

loadCsv
    : LOAD CSV (WITH HEADERS)? FROM source=expression AS variable=symbolicName
      (FIELDTERMINATOR STRING_LITERAL)?
    ;

create : (CREATE | INSERT) patterns=pattern ;

merge : MERGE part=patternPart actions+=mergeAction* ;

mergeAction : ON event=(CREATE | MATCH) changes=setClause ;

setClause : SET setItem (',' setItem)* ;

setItem : target=changeTarget (operator=('=' | '+=') value=expression)? ;

changeTarget : target=operand (IS labels=labelExpression)? ;

remove : REMOVE changeTarget (',' changeTarget)* ;

delete : (DETACH | NODETACH)? DELETE expression (',' expression)* ;

foreach : FOREACH '(' variable=symbolicName IN source=expression '|' body=singleQuery ')' ;

// Patterns

pattern : patternPart (',' patternPart)* ;

patternPart
    : (variable=symbolicName '=')? selection=selector?
      (element=patternElement | shortest=shortestPathPattern)
    ;

selector
    : ANY SHORTEST (PATH | PATHS)?
    | ALL SHORTEST? (PATH | PATHS)?
    | ANY number=NUMBER? (PATH | PATHS)?
    | SHORTEST number=NUMBER (PATH | PATHS)? (GROUP | GROUPS)?
    | SHORTEST (PATH | PATHS)? (GROUP | GROUPS)
    ;

shortestPathPattern : (SHORTESTPATH | ALLSHORTESTPATHS) '(' element=patternElement ')' ;

patternElement : (nodePattern (relationshipPattern quantifier? nodePattern)* | parenthesizedPath)+ ;

parenthesizedPath : '(' part=patternPart condition=where? ')' repetition=quantifier? ;

quantifier : '+' | '*' | '{' (exactly=NUMBER | least=NUMBER? ',' most=NUMBER?) '}' ;

// One plain `label` is a labelExpression too, but so common that it is spared two rules.
nodePattern
    : '(' variable=symbolicName? ((':' | keyword=IS) (label=symbolicName | labels=labelExpression))?
      (entries=mapLiteral | given=parameter)? condition=where? ')'
    ;

relationshipPattern
    : left=('<' | LEFT_ARROW_HEAD)? ('-' | DASH)
      ( '[' variable=symbolicName? ((':' | keyword=IS) (label=symbolicName | labels=labelExpression))?
        length=rangeLiteral? (entries=mapLiteral | given=parameter)? condition=where? ']'
      )?
      ('-' | DASH) right=('>' | RIGHT_ARROW_HEAD)?
    ;

rangeLiteral : '*' least=NUMBER? (dots='..' most=NUMBER?)? ;

// In `[x IN xs WHERE x:A | B | x.name]`, the last bar is the comprehension's.
labelExpression : labelTerm (('&' | ':' | '|' ':'?) labelTerm)* ;

labelTerm
    : '!'*
      ( name=symbolicName
      | '%'
      | '(' inner=labelExpression ')'
      | '$' quantity=(ALL | ANY)? '(' dynamic=expression ')'
      )
    ;

// Expressions

expression : prefixOperator* operand (binaryOperator prefixOperator* operand | predicate)* ;

prefixOperator : NOT | '+' | '-' ;

binaryOperator
    : OR | XOR | AND | '=' | '<>' | '!=' | '<' | '<=' | '>' | '>=' | '=~' | IN | CONTAINS
    | STARTS WITH | ENDS WITH | '+' | '-' | '||' | '*' | '/' | '%' | '^'
    ;

predicate
    : IS negated=NOT? (NULL | form=normalForm? normalized=NORMALIZED | (TYPED | '::') types=typeUnion)
    | '::' types=typeUnion
    | IS labels=labelExpression
    ;

normalForm : NFC | NFD | NFKC | NFKD ;

operand
    : ( literal=(NUMBER | STRING_LITERAL | TRUE | FALSE | NULL | INF | INFINITY | NAN)
      | parameter | mapLiteral | listExpression | caseExpression | subqueryExpression | countStar
      | quantifierExpression | reduceExpression | normalizeExpression | trimExpression
      | shortestPathPattern | relationshipsPattern | parenthesizedExpression | functionInvocation
      | mapProjection | variable=symbolicName
      )
      (propertyLookup | listOperator | labelPredicate)*
    ;

propertyLookup : '.' key=symbolicName ;

listOperator : '[' (first=expression (dots='..' last=expression?)? | dots='..' last=expression?) ']' ;

labelPredicate : ':' labels=labelExpression ;

parameter : '$' (symbolicName | NUMBER) ;

mapLiteral
    : '{' (keys+=symbolicName ':' values+=expression (',' keys+=symbolicName ':' values+=expression)*)? '}'
    ;

// A list, or a comprehension: that has one item, which is `x IN xs`, a pattern or `p = pattern`.
listExpression
    : '[' (items+=expression ((',' items+=expression)+ | condition=where? ('|' result=expression)?))? ']'
    ;

caseExpression
    : CASE (alternatives+=caseAlternative+ | subject=expression comparisons+=caseComparison+)
      (ELSE otherwise=expression)? END
    ;

caseAlternative : WHEN condition=expression THEN result=expression ;

caseComparison : WHEN tests+=caseTest (',' tests+=caseTest)* THEN result=expression ;

caseTest
    : test=predicate
    | value=expression
    | ('=' | '<>' | '!=' | '<' | '<=' | '>' | '>=' | '=~' | STARTS WITH | ENDS WITH) right=expression
    ;

subqueryExpression
    : (EXISTS | COUNT | COLLECT) '{' (query=regularQuery | patterns=pattern condition=where?) '}'
    ;

countStar : COUNT '(' '*' ')' ;

quantifierExpression
    : (ALL | ANY | NONE | SINGLE) '(' variable=symbolicName IN source=expression condition=where ')'
    ;

reduceExpression
    : REDUCE '(' accumulator=symbolicName '=' initial=expression ','
      variable=symbolicName IN source=expression '|' step=expression ')'
    ;

normalizeExpression : NORMALIZE '(' value=expression (',' form=normalForm)? ')' ;

trimExpression
    : TRIM '('
      ( side=(BOTH | LEADING | TRAILING) expression? FROM source=expression
      | FROM source=expression
      | expression (FROM source=expression | (',' expression)*)
      )
      ')'
    ;

relationshipsPattern : nodePattern (relationshipPattern nodePattern)+ ;

parenthesizedExpression : '(' inner=expression ')' ;

functionInvocation
    : name=functionName '(' (distinct=DISTINCT | ALL)?
      (arguments+=expression (',' arguments+=expression)*)? ')'
    ;

// Only the keywords that do name a function, so that `NOT (...)` is never taken for a call.
functionName
    : symbolicName ('.' symbolicName)+
    | IDENTIFIER | ESCAPED_NAME | COLLECT | COUNT | DATE | DATETIME | DURATION | EXISTS | POINT
    | RANGE | REPLACE | TIME | TIMESTAMP | TYPE
    ;

mapProjection : variable=symbolicName '{' (items+=mapSelector (',' items+=mapSelector)*)? '}' ;

mapSelector : dot='.' (key=symbolicName | '*') | key=symbolicName (':' value=expression)? ;

typeUnion : typePart ('|' typePart)* ;

typePart : name=typeName nullability? listSuffix* ;

typeName
    : NOTHING | NULL | BOOL | BOOLEAN | STRING | VARCHAR | INT | SIGNED? INTEGER | FLOAT | DATE
    | (LOCAL | ZONED) (TIME | DATETIME) | (TIME | TIMESTAMP) (WITH | WITHOUT) (TIMEZONE | TIME ZONE)
    | DURATION | POINT | PATH | PATHS
    | ANY? (NODE | VERTEX | RELATIONSHIP | EDGE | MAP | PROPERTY VALUE)
    | (LIST | ARRAY) '<' inner=typeUnion '>'
    | ANY VALUE? ('<' inner=typeUnion '>')?
    ;

nullability : NOT NULL | '!' ;

listSuffix : (LIST | ARRAY) nullability? ;

// Commands

command : createIndex | createConstraint | dropSchema | show | terminate | administration ;

createIndex
    : CREATE kind=(BTREE | RANGE | TEXT | POINT | VECTOR | FULLTEXT | LOOKUP)? INDEX
      ( ON ':' label=symbolicName '(' keys+=symbolicName (',' keys+=symbolicName)* ')'
      | name=schemaName? lenient=ifNotExists? FOR target=schemaTarget ON
        (properties=schemaProperties | EACH? symbolicName '(' symbolicName ')') settings=schemaOptions?
      )
    ;

createConstraint
    : CREATE CONSTRAINT name=schemaName? lenient=ifNotExists? (FOR | ON) target=schemaTarget
      (REQUIRE | ASSERT)
      ( EXISTS properties=schemaProperties
      | properties=schemaProperties
        (IS (NODE | REL | RELATIONSHIP)? kind=(UNIQUE | KEY) | test=predicate)
      )
      settings=schemaOptions?
    ;

dropSchema : DROP kind=(INDEX | CONSTRAINT) name=schemaName (IF lenient=EXISTS)? ;

schemaName : symbolicName | parameter ;

ifNotExists : IF NOT EXISTS ;

schemaTarget : nodePattern (relationshipPattern nodePattern)? ;

schemaProperties
    : schemaProperty
    | '(' schemaProperty (',' schemaProperty)* ')'
    | EACH '[' schemaProperty (',' schemaProperty)* ']'
    ;

schemaProperty : variable=symbolicName '.' key=symbolicName ;

schemaOptions : OPTIONS (mapLiteral | parameter) ;

show : SHOW qualifiers+=showQualifier* subject=showSubject tail=commandTail ;

showQualifier
    : ALL | BTREE | BUILT IN | CURRENT | DEFAULT | EXIST | EXISTENCE | FULLTEXT | HOME | KEY | LOOKUP
    | NODE | POINT | POPULATED | PROPERTY | RANGE | REL | RELATIONSHIP | SUPPORTED | TEXT | TYPE
    | UNIQUE | UNIQUENESS | USER DEFINED | VECTOR
    ;

showSubject
    : INDEX | INDEXES | CONSTRAINT | CONSTRAINTS | USER | USERS | SERVER | SERVERS
    | (PROCEDURE | PROCEDURES | FUNCTION | FUNCTIONS) (EXECUTABLE (BY (CURRENT USER | symbolicName))?)?
    | (TRANSACTION | TRANSACTIONS | SETTING | SETTINGS) (names+=expression (',' names+=expression)*)?
    | (DATABASE | DATABASES) (database=qualifiedName | names+=expression)?
    | (ROLE | ROLES) (WITH (USER | USERS))?
    | (ALIAS | ALIASES) qualifiedName? FOR (DATABASE | DATABASES)
    | ((USER | USERS | ROLE | ROLES) (schemaName (',' schemaName)*)?)? privileges=(PRIVILEGE | PRIVILEGES)
      (AS REVOKE? symbolicName)?
    ;

terminate
    : TERMINATE (TRANSACTION | TRANSACTIONS) names+=expression (',' names+=expression)* tail=commandTail
    ;

commandTail
    : ( YIELD (star='*' | items+=yieldItem (',' items+=yieldItem)*) page=paging? condition=where?
        result=returnClause?
      | condition=where
      )?
    ;

// Recognised only so far as to be refused.
administration
    : ( (CREATE (OR REPLACE)? | DROP) (IMMUTABLE | COMPOSITE)? (USER | ROLE | DATABASE | ALIAS | SERVER)
        (symbolicName | '$' | STRING_LITERAL)
      | (ALTER | RENAME | START | STOP | ENABLE) (CURRENT | USER | ROLE | DATABASE | ALIAS | SERVER)
      | (GRANT | DENY | REVOKE | DRYRUN | DEALLOCATE | REALLOCATE) symbolicName
      )
      ~';'*
    ;

// Names

qualifiedName : symbolicName ('.' symbolicName)* ;

symbolicName
    : IDENTIFIER | ESCAPED_NAME
    | ALIAS | ALIASES | ALL | ALLSHORTESTPATHS | ALTER | AND | ANY | ARRAY | AS | ASC | ASCENDING
    | ASSERT | BOOL | BOOLEAN | BOTH | BREAK | BTREE | BUILT | BY | CALL | CASE | COLLECT | COMPOSITE
    | CONCURRENT | CONSTRAINT | CONSTRAINTS | CONTAINS | CONTINUE | COUNT | CREATE | CSV
    | CURRENT | CYPHER | DATABASE | DATABASES | DATE | DATETIME | DEALLOCATE | DEFAULT | DEFINED
    | DELETE | DENY | DESC | DESCENDING | DETACH | DISTINCT | DROP | DRYRUN | DURATION | EACH | EDGE
    | ELSE | ENABLE | END | ENDS | ERROR | EXECUTABLE | EXIST | EXISTENCE | EXISTS | EXPLAIN | FAIL
    | FALSE | FIELDTERMINATOR | FINISH | FLOAT | FOR | FOREACH | FROM | FULLTEXT | FUNCTION
    | FUNCTIONS | GRANT | GRAPH | GROUP | GROUPS | HEADERS | HOME | IF | IMMUTABLE | IN | INDEX
    | INDEXES | INF | INFINITY | INSERT | INT | INTEGER | IS | JOIN | KEY | LEADING | LIMIT | LIST
    | LOAD | LOCAL | LOOKUP | MAP | MATCH | MERGE | NAN | NFC | NFD | NFKC | NFKD | NODE | NODETACH | NONE
    | NORMALIZE | NORMALIZED | NOT | NOTHING | NULL | OF | OFFSET | ON | OPTIONAL | OPTIONS | OR
    | ORDER | PATH | PATHS | POINT | POPULATED | PRIVILEGE | PRIVILEGES | PROCEDURE | PROCEDURES
    | PROFILE | PROPERTY | RANGE | REALLOCATE | REDUCE | REL | RELATIONSHIP | REMOVE | RENAME
    | REPLACE | REPORT | REQUIRE | RETURN | REVOKE | ROLE | ROLES | ROW | ROWS | SCAN | SEEK | SERVER
    | SERVERS | SET | SETTING | SETTINGS | SHORTEST | SHORTESTPATH | SHOW | SIGNED | SINGLE
    | SKIP_ | START | STARTS | STATUS | STOP | STRING | SUPPORTED | TERMINATE | TEXT | THEN | TIME
    | TIMESTAMP | TIMEZONE | TRAILING | TRANSACTION | TRANSACTIONS | TRIM | TRUE | TYPE | TYPED
    | UNION | UNIQUE | UNIQUENESS | UNWIND | USE | USER | USERS | USING | VALUE | VARCHAR | VECTOR
    | VERTEX | WHEN | WHERE | WITH | WITHOUT | XOR | YIELD | ZONE | ZONED
    ;

// Tokens

ALIAS : 'ALIAS' ; ALIASES : 'ALIASES' ; ALL : 'ALL' ; ALLSHORTESTPATHS : 'ALLSHORTESTPATHS' ;
ALTER : 'ALTER' ; AND : 'AND' ; ANY : 'ANY' ; ARRAY : 'ARRAY' ; AS : 'AS' ; ASC : 'ASC' ;
ASCENDING : 'ASCENDING' ; ASSERT : 'ASSERT' ; BOOL : 'BOOL' ; BOOLEAN : 'BOOLEAN' ; BOTH : 'BOTH' ;
BREAK : 'BREAK' ; BTREE : 'BTREE' ; BUILT : 'BUILT' ; BY : 'BY' ; CALL : 'CALL' ; CASE : 'CASE' ;
COLLECT : 'COLLECT' ; COMPOSITE : 'COMPOSITE' ; CONCURRENT : 'CONCURRENT' ;
CONSTRAINT : 'CONSTRAINT' ; CONSTRAINTS : 'CONSTRAINTS' ; CONTAINS : 'CONTAINS' ;
CONTINUE : 'CONTINUE' ; COUNT : 'COUNT' ; CREATE : 'CREATE' ; CSV : 'CSV' ; CURRENT : 'CURRENT' ;
CYPHER : 'CYPHER' ; DATABASE : 'DATABASE' ; DATABASES : 'DATABASES' ; DATE : 'DATE' ;
DATETIME : 'DATETIME' ; DEALLOCATE : 'DEALLOCATE' ; DEFAULT : 'DEFAULT' ; DEFINED : 'DEFINED' ;
DELETE : 'DELETE' ; DENY : 'DENY' ; DESC : 'DESC' ; DESCENDING : 'DESCENDING' ; DETACH : 'DETACH' ;
DISTINCT : 'DISTINCT' ; DROP : 'DROP' ; DRYRUN : 'DRYRUN' ; DURATION : 'DURATION' ; EACH : 'EACH' ;
EDGE : 'EDGE' ; ELSE : 'ELSE' ; ENABLE : 'ENABLE' ; END : 'END' ; ENDS : 'ENDS' ; ERROR : 'ERROR' ;
EXECUTABLE : 'EXECUTABLE' ; EXIST : 'EXIST' ; EXISTENCE : 'EXISTENCE' ; EXISTS : 'EXISTS' ;
EXPLAIN : 'EXPLAIN' ; FAIL : 'FAIL' ; FALSE : 'FALSE' ; FIELDTERMINATOR : 'FIELDTERMINATOR' ;
FINISH : 'FINISH' ; FLOAT : 'FLOAT' ; FOR : 'FOR' ; FOREACH : 'FOREACH' ; FROM : 'FROM' ;
FULLTEXT : 'FULLTEXT' ; FUNCTION : 'FUNCTION' ; FUNCTIONS : 'FUNCTIONS' ; GRANT : 'GRANT' ;
GRAPH : 'GRAPH' ; GROUP : 'GROUP' ; GROUPS : 'GROUPS' ; HEADERS : 'HEADERS' ; HOME : 'HOME' ;
IF : 'IF' ; IMMUTABLE : 'IMMUTABLE' ; IN : 'IN' ; INDEX : 'INDEX' ; INDEXES : 'INDEXES' ;
INF : 'INF' ; INFINITY : 'INFINITY' ; INSERT : 'INSERT' ; INT : 'INT' ; INTEGER : 'INTEGER' ;
IS : 'IS' ; JOIN : 'JOIN' ; KEY : 'KEY' ; LEADING : 'LEADING' ; LIMIT : 'LIMIT' ; LIST : 'LIST' ;
LOAD : 'LOAD' ; LOCAL : 'LOCAL' ; LOOKUP : 'LOOKUP' ; MAP : 'MAP' ; MATCH : 'MATCH' ;
MERGE : 'MERGE' ; NAN : 'NAN' ; NFC : 'NFC' ; NFD : 'NFD' ; NFKC : 'NFKC' ; NFKD : 'NFKD' ;
NODE : 'NODE' ; NODETACH : 'NODETACH' ; NONE : 'NONE' ; NORMALIZE : 'NORMALIZE' ;
NORMALIZED : 'NORMALIZED' ; NOT : 'NOT' ; NOTHING : 'NOTHING' ; NULL : 'NULL' ; OF : 'OF' ;
OFFSET : 'OFFSET' ; ON : 'ON' ; OPTIONAL : 'OPTIONAL' ; OPTIONS : 'OPTIONS' ; OR : 'OR' ;
ORDER : 'ORDER' ; PATH : 'PATH' ; PATHS : 'PATHS' ; POINT : 'POINT' ; POPULATED : 'POPULATED' ;
PRIVILEGE : 'PRIVILEGE' ; PRIVILEGES : 'PRIVILEGES' ; PROCEDURE : 'PROCEDURE' ;
PROCEDURES : 'PROCEDURES' ; PROFILE : 'PROFILE' ; PROPERTY : 'PROPERTY' ; RANGE : 'RANGE' ;
REALLOCATE : 'REALLOCATE' ; REDUCE : 'REDUCE' ; REL : 'REL' ; RELATIONSHIP : 'RELATIONSHIP' ;
REMOVE : 'REMOVE' ; RENAME : 'RENAME' ; REPLACE : 'REPLACE' ; REPORT : 'REPORT' ;
REQUIRE : 'REQUIRE' ; RETURN : 'RETURN' ; REVOKE : 'REVOKE' ; ROLE : 'ROLE' ; ROLES : 'ROLES' ;
ROW : 'ROW' ; ROWS : 'ROWS' ; SCAN : 'SCAN' ; SEEK : 'SEEK' ; SERVER : 'SERVER' ;
SERVERS : 'SERVERS' ; SET : 'SET' ; SETTING : 'SETTING' ; SETTINGS : 'SETTINGS' ;
SHORTEST : 'SHORTEST' ; SHORTESTPATH : 'SHORTESTPATH' ; SHOW : 'SHOW' ; SIGNED : 'SIGNED' ;
SINGLE : 'SINGLE' ; SKIP_ : 'SKIP' ; START : 'START' ; STARTS : 'STARTS' ; STATUS : 'STATUS' ;
STOP : 'STOP' ; STRING : 'STRING' ; SUPPORTED : 'SUPPORTED' ; TERMINATE : 'TERMINATE' ;
TEXT : 'TEXT' ; THEN : 'THEN' ; TIME : 'TIME' ; TIMESTAMP : 'TIMESTAMP' ; TIMEZONE : 'TIMEZONE' ;
TRAILING : 'TRAILING' ; TRANSACTION : 'TRANSACTION' ; TRANSACTIONS : 'TRANSACTIONS' ;
TRIM : 'TRIM' ; TRUE : 'TRUE' ; TYPE : 'TYPE' ; TYPED : 'TYPED' ; UNION : 'UNION' ;
UNIQUE : 'UNIQUE' ; UNIQUENESS : 'UNIQUENESS' ; UNWIND : 'UNWIND' ; USE : 'USE' ; USER : 'USER' ;
USERS : 'USERS' ; USING : 'USING' ; VALUE : 'VALUE' ; VARCHAR : 'VARCHAR' ; VECTOR : 'VECTOR' ;
VERTEX : 'VERTEX' ; WHEN : 'WHEN' ; WHERE : 'WHERE' ; WITH : 'WITH' ; WITHOUT : 'WITHOUT' ;
XOR : 'XOR' ; YIELD : 'YIELD' ; ZONE : 'ZONE' ; ZONED : 'ZONED' ;

SEMICOLON : ';' ;
COMMA : ',' ;
DOT : '.' ;
DOTS : '..' ;
COLON : ':' ;
COLONS : '::' ;
DOLLAR : '$' ;
LEFT_PARENTHESIS : '(' ;
RIGHT_PARENTHESIS : ')' ;
LEFT_BRACKET : '[' ;
RIGHT_BRACKET : ']' ;
LEFT_BRACE : '{' ;
RIGHT_BRACE : '}' ;
EQUAL : '=' ;
UNEQUAL : '<>' ;
BANG_EQUAL : '!=' ;
LESS : '<' ;
LESS_OR_EQUAL : '<=' ;
GREATER : '>' ;
GREATER_OR_EQUAL : '>=' ;
MATCHES : '=~' ;
PLUS : '+' ;
PLUS_EQUAL : '+=' ;
MINUS : '-' ;
STAR : '*' ;
SLASH : '/' ;
PERCENT : '%' ;
CARET : '^' ;
BAR : '|' ;
BARS : '||' ;
AMPERSAND : '&' ;
BANG : '!' ;

DASH : [\u00AD\u2010-\u2015\uFE58\uFE63\uFF0D] ;
LEFT_ARROW_HEAD : [\u27E8\u3008\uFE64\uFF1C] ;
RIGHT_ARROW_HEAD : [\u27E9\u3009\uFE65\uFF1E] ;

// Takes in trailing letters, so that `0x1F` is one token and `12ab` is one bad number.
NUMBER : (DIGITS | DIGITS? '.' DIGITS) ('E' [+-]? DIGITS)? NAME_PART* ;

STRING_LITERAL : '\'' (~['\\] | '\\' .)* '\'' | '"' (~["\\] | '\\' .)* '"' ;

IDENTIFIER options { caseInsensitive = false; } : [\p{ID_Start}\p{Pc}] NAME_PART* ;

ESCAPED_NAME : ('`' ~'`'* '`')+ ;

SPACE options { caseInsensitive = false; } : [\p{White_Space}\u001C-\u001F]+ -> skip ;

COMMENT : ('//' ~[\r\n]* | '/*' .*? '*/') -> skip ;

// No parser rule wants these two, so the parser words every error.
UNCLOSED : ['"`] | '/*' ;
UNKNOWN : . ;

fragment DIGITS : [0-9] [0-9_]* ;
fragment NAME_PART options { caseInsensitive = false; } : [\p{ID_Continue}\p{Sc}] ;
