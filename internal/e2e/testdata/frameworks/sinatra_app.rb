# Sinatra with Rack::MethodOverride. It serves the routes that spelling.API lists, and notes runs in the file RUNS.
require "json"
require "sinatra/base"
require "webrick"

class App < Sinatra::Base
  set environment: :production, method_override: true, dump_errors: false

  def ran(handler)
    File.write(ENV.fetch("RUNS"), "#{handler}\n", mode: "a")
    handler
  end

  def echo = [params[:text], params[:file].is_a?(Hash) && params[:file][:tempfile].size].to_json

  post("/transfers") { ran "transfer" }
  delete("/items/:id") { ran "delete" }
  get("/export") { ran "export" }

  post %r{/payments|/refunds} do
    fields = request.media_type == "application/json" ? JSON.parse(request.body.read).merge(params) : params
    Array(fields["amount"]).last.to_f > 100 ? ran("pay") : "small"
  end

  post("/notes") { echo }
  get("/items/:id") { echo }
  post("/items/:id") { echo }
  post("/hooks/*") { echo }

  put("/items/:id") { ran("unnamed replace") + echo }
  post("/items/:id/archive") { ran "unnamed archive" }
  delete(%r{/notes|/payments}) { ran "unnamed purge" }
end

# WEBrick writes head and body apart, which costs 40 ms on a reused connection.
no_delay = ->(socket) { socket.setsockopt(:TCP, :NODELAY, true) }
$stdout.sync = true
Rack::Handler::WEBrick.run(App, Host: "127.0.0.1", Port: 0, AccessLog: [], Logger: WEBrick::Log.new(nil, 0), AcceptCallback: no_delay) do |server|
  puts "at http://127.0.0.1:#{server[:Port]}/"
end
