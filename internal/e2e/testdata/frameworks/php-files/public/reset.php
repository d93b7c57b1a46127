<?php
require __DIR__ . '/../handlers.php';

only('POST');
echo ran('unnamed reset');
