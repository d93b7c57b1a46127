<?php
require __DIR__ . '/../handlers.php';

only('GET', 'POST');
echo json_encode([$_REQUEST['text'] ?? null, $_FILES['file']['size'] ?? null]);
