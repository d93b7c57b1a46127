<?php
require __DIR__ . '/../../handlers.php';

only('POST');
echo json_encode([$_SERVER['PATH_INFO'] ?? null, $_POST['text'] ?? null]);
