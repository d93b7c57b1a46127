<?php
// The scripts in public/ are PHP with no router: the server picks a script by its file name.
// They serve the routes that spelling.Files lists, and note runs in the file RUNS.

// A script runs for every method, so each one begins by naming its own.
function only(string ...$methods): void
{
    if (!in_array($_SERVER['REQUEST_METHOD'], $methods, true)) {
        http_response_code(405);
        exit;
    }
}

function ran(string $handler): string
{
    file_put_contents(getenv('RUNS'), "$handler\n", FILE_APPEND);
    return $handler;
}
