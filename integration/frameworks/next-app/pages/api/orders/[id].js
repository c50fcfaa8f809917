export default function order(request, response) {
  response.json(request.query);
}
