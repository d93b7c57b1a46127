<?php
require __DIR__ . '/../handlers.php';

only('POST');
echo (float) current(array_slice((array) ($_REQUEST['amount'] ?? 0), -1)) > 100 ? ran('pay') : 'small';
