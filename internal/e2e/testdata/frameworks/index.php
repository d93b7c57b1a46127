<?php
// PHP with Laravel's Request, which extends Symfony's. It serves the routes that spelling.API lists, and notes runs in the file RUNS.
require 'Illuminate/Http/autoload.php';

function ran(string $handler): string
{
    file_put_contents(getenv('RUNS'), "$handler\n", FILE_APPEND);
    return $handler;
}

function echoed(Illuminate\Http\Request $request): string
{
    return json_encode([$request->input('text'), $_FILES['file']['size'] ?? null]);
}

function parsed(Illuminate\Http\Request $request): string
{
    $fields = $request->isJson() ? json_decode($request->getContent()) : $_POST;
    http_response_code($fields === null ? 400 : 200);
    $files = array_map(fn ($file) => base64_encode($file->get()), $request->allFiles());
    return json_encode(['fields' => $fields, 'files' => $files], JSON_INVALID_UTF8_SUBSTITUTE);
}

$request = Illuminate\Http\Request::capture();
// Laravel's router matches this form of the path.
$route = $request->getMethod() . ' ' . rawurldecode(rtrim($request->getPathInfo(), '/'));
$is = fn (string $pattern) => preg_match("#^($pattern)$#sD", $route) === 1;

echo match (true) {
    $is('POST /transfers') => ran('transfer'),
    $is('DELETE /items/[^/]+') => ran('delete'),
    $is('(GET|HEAD) /export') => ran('export'),
    $is('POST /(payments|refunds)') => (float) current(array_slice((array) $request->input('amount'), -1)) > 100 ? ran('pay') : 'small',
    $is('POST /notes|POST /hooks/.+|(GET|POST) /items/[^/]+') => echoed($request),
    $is('PUT /items/[^/]+') => ran('unnamed replace') . echoed($request),
    $is('POST /items/[^/]+/archive') => ran('unnamed archive'),
    $is('DELETE /(notes|payments)') => ran('unnamed purge'),
    $is('POST /parsed/[^/]+') => parsed($request),
    default => http_response_code(404),
};
